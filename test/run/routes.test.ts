import { createServer } from 'node:http';
import Hapi from '@hapi/hapi';
import { createAdaptorServer } from '@hono/node-server';
import Router from '@koa/router';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import express5 from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import mount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { readRoutes } from '../../src/run/routes/read.js';
import { routesReached } from '../../src/run/routes/route.js';
import { listen } from '../support/server.js';

// Each handler answers with the name of its route, so the framework itself tells which route a request reaches.

function expressApp(express, [optional, files, digits], isStrict = false) {
  const app = express().set('strict routing', isStrict).set('case sensitive routing', isStrict);
  const add = (router, prefix, method, path, shown = path) =>
    router[method](path, (_request, response) => response.send(`${method.toUpperCase()} ${prefix}${shown}`));
  const [api, users, posts, admin] = [
    express.Router(),
    express.Router({ strict: isStrict, caseSensitive: isStrict }),
    express.Router(),
    express(),
  ];
  app.use(express.json());
  app.options(files.replace('/files', ''), (_request, response) => response.status(404).end());
  add(app, '', 'get', '/');
  add(users, '/api/v1.0/users', 'get', '/', '');
  add(users, '/api/v1.0/users', 'get', '/me');
  add(users, '/api/v1.0/users', 'delete', '/:id');
  add(users, '/api/v1.0/users', 'get', '/:id');
  add(posts, '/api/v1.0/users/:user/posts', 'post', '/', '');
  users.use('/:user/posts', posts);
  app.use('/api', api.use('/v1.0/users', users));
  add(admin, '/admin', 'get', '/stats');
  app.use('/admin', admin);
  add(app, '', 'all', '/any');
  for (const path of [optional, files]) add(app, '', 'get', path);
  add(app, '', 'get', digits, typeof digits === 'string' ? digits : '(\\/n\\/\\d+)');
  return app;
}

/** As Express 5.0 to 5.2 have them. */
function withoutRawPaths(app) {
  const strip = ({ stack = [] }) => {
    for (const layer of stack) {
      layer.rawPath = undefined;
      strip(layer.handle);
    }
  };
  strip(app.router);
  return app;
}

const syntax5 = ['/page{/:n}', '/files/*rest', /^\/n\/\d+$/];
const withServer = (app) => [app, createServer(app)];
const apps = {
  'Express 4': (isStrict) => withServer(expressApp(express4, ['/page/:n?', '/files/*', '/n/:n(\\d+)'], isStrict)),
  'Express 5': (isStrict) => withServer(expressApp(express5, syntax5, isStrict)),
  'early Express 5': (isStrict) => withServer(withoutRawPaths(expressApp(express5, syntax5, isStrict))),
  async Fastify(options) {
    const app = Fastify(options);
    const add = (owner, method, path, shown = path) =>
      owner[method](path, async () => `${method.toUpperCase()} ${shown}`);
    const users = '/api/v1.0/users';
    app.register(
      async (plugin) => {
        add(plugin, 'get', '/', users);
        for (const [method, path] of [
          ['get', '/:id'],
          ['get', '/me'],
          ['delete', '/:id'],
          ['post', '/:id/posts'],
        ])
          add(plugin, method, path, users + path);
      },
      { prefix: users },
    );
    for (const path of ['/', '/files/*', '/admin/stats', '/n/:n(^\\d+$)']) add(app, 'get', path);
    add(app, 'all', '/any');
    await app.ready();
    return [app, app.server];
  },
  Hono(options) {
    const [app, users] = [new Hono(options), new Hono().onError((_error, c) => c.text('', 500))];
    const add = (owner, prefix, method, path, shown = path) =>
      owner[method](
        path,
        (_c, next) => next(),
        (c) => c.text(`${method.toUpperCase()} ${prefix}${shown}`),
      );
    users.use((_c, next) => next());
    add(users, '/api/v1.0/users', 'get', '/', '');
    for (const [method, path] of [
      ['get', '/me'],
      ['get', '/:id'],
      ['delete', '/:id'],
      ['post', '/:id/posts'],
    ])
      add(users, '/api/v1.0/users', method, path);
    app.route('/api/v1.0/users', users);
    for (const path of ['/', '/files/*', '/page/:n?', '/n/:n{[0-9]{1,3}}']) add(app, '', 'get', path);
    add(app, '', 'all', '/any');
    return [{ fetch: app.fetch }, createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false })];
  },
  Koa(options) {
    const [api, users, admin] = [new Router({ prefix: '/api' }), new Router(options), new Router(options)];
    const add = (owner, prefix, method, path) =>
      owner[method](path, (context) => {
        context.body = `${method.toUpperCase()} ${prefix}${path}`;
      });
    for (const [method, path] of [
      ['get', '/me'],
      ['get', '/:id'],
      ['delete', '/:id'],
      ['post', '/:id/posts'],
    ])
      add(users, '/api/v1.0/users', method, path);
    add(admin, '/admin', 'get', '/stats');
    api.use((_context, next) => next()).use('/v1.0/users', users.routes());
    const app = new Koa().use(api.routes()).use(mount('/admin', new Koa().use(admin.routes())));
    return [app, createServer(app.callback())];
  },
  async hapi(options) {
    const server = Hapi.server(options);
    const add = (owner, prefix, method, path) =>
      owner.route({ method, path, handler: () => `${method.replace('*', 'ALL')} ${prefix}${path}` });
    const prefix = '/api/v1.0/users';
    const register = (plugin) => {
      for (const [method, path] of [
        ['GET', '/{id}'],
        ['GET', '/me'],
        ['DELETE', '/{id}'],
        ['POST', '/{id}/posts'],
      ])
        add(plugin, prefix, method, path);
    };
    await server.register({ name: 'users', register }, { routes: { prefix } });
    for (const path of ['/', '/files/{rest*}', '/page/{n?}']) add(server, '', 'GET', path);
    add(server, '', '*', '/any');
    return [server, server.listener];
  },
};

const paths = [
  ...['', '/me', '/7', '/7/posts', '/7/none', '/me?x=1'].map((path) => `/api/v1.0/users${path}`),
  ...['/', '/api/v1x0/users/me', '/admin/stats', '/stats', '/any', '/page', '/page/2', '/files/a/b', '/n/12', '/n/x'],
  ...['/ADMIN/stats', '/admin/stats/', '/admin/STATS', '/n//12', '/admin/stats;a=1', '/ANY', '/any/'],
  ...['/', '/ME', '/me/', '/7/posts/'].map((path) => `/api/v1.0/users${path}`),
  '/API/v1.0/users',
];
const nameOf = ({ method, path }) => `${method} ${path}`;

const lenient = {
  ignoreTrailingSlash: true,
  caseSensitive: false,
  ignoreDuplicateSlashes: true,
  useSemicolonDelimiter: true,
};

describe.each([
  ...Object.keys(apps).map((name) => [name, undefined]),
  ...['Express 4', 'Express 5', 'early Express 5'].map((name) => [name, true]),
  ['Fastify', { routerOptions: lenient }],
  ['Fastify', lenient],
  ['Hono', { strict: false }],
  ['Koa', { strict: true, sensitive: true }],
  ['hapi', { router: { isCaseSensitive: false, stripTrailingSlash: true } }],
])('%s with %j', (name, options) => {
  test('each request reaches the route that answers it, and every route is reached', async () => {
    const [app, server] = await apps[name](options);
    const routes = readRoutes(app);
    expect(readRoutes(server).map(nameOf)).toEqual(routes.map(nameOf));
    const origin = await listen((request, response) => server.emit('request', request, response));
    const answered = new Set();
    for (const method of ['GET', 'POST', 'DELETE']) {
      for (const path of paths) {
        const response = await fetch(origin + path, { method });
        const text = await response.text();
        if (response.ok) answered.add(text);
        expect(routesReached(routes, method, path).map(nameOf), `${method} ${path}`).toEqual(response.ok ? [text] : []);
      }
    }
    expect(routes.map(nameOf).sort()).toEqual([...answered].sort());
  });
});

test('an app behind a listener of your own is found, and basePath leaves the other routes out', () => {
  const app = expressApp(express5, syntax5);
  const server = createServer((request, response) => app(request, response));
  expect(readRoutes(server, '/admin').map(nameOf)).toEqual(['GET /admin/stats']);
});

test('a Nest app, which is a proxy, has its routes under its prefix', async () => {
  class Users {
    read() {}
  }
  Get(':id')(Users.prototype, 'read', Object.getOwnPropertyDescriptor(Users.prototype, 'read'));
  Controller('users')(Users);
  class App {}
  Module({ controllers: [Users] })(App);
  const app = await NestFactory.create(App, { logger: false });
  await app.setGlobalPrefix('api').init();
  expect(readRoutes(app).map(nameOf)).toEqual(['GET /api/users/:id']);
});

test("Fastify's escaped colon is no parameter", async () => {
  const app = Fastify().post('/jobs::cancel', () => '');
  await app.ready();
  const reached = (path) => routesReached(readRoutes(app), 'POST', path).length;
  expect([reached('/jobs:cancel'), reached('/jobs2')]).toEqual([1, 0]);
});

test('no routes are an error, not full coverage', () => {
  expect(() => readRoutes(createServer(() => {}))).toThrow(/found no routes/);
  expect(() => readRoutes(express4())).toThrow(/found no routes/);
});
