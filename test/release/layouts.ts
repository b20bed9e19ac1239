// Small apps with the files, scripts and packages that generators and tutorials give them. Each says "hello", and
// TAKEN stands for a port that is in use.

const manifest = (scripts, dependencies, more) => JSON.stringify({ name: 'app', scripts, dependencies, ...more });
const tsconfig = (options) =>
  JSON.stringify({ compilerOptions: { module: 'nodenext', target: 'es2022', outDir: 'dist', ...options } });

const fastifyPackages = {
  fastify: '5',
  'fastify-cli': '7',
  'fastify-plugin': '5',
  '@fastify/autoload': '6',
};
const autoload = `for (const folder of ['plugins', 'routes']) fastify.register(AutoLoad, { dir: join(__dirname, folder), options });`;

export const layouts = {
  'express-generator': {
    first: 'GET /',
    unreached: 'GET /users',
    files: {
      'package.json': manifest({ start: 'node ./bin/www' }, { express: '~4.16.1' }),
      'bin/www': `#!/usr/bin/env node\nvar app = require('../app');\nrequire('http').createServer(app).listen(process.env.PORT || 'TAKEN');`,
      'app.js': `var express = require('express');
        var app = express();
        app.use(express.json());
        app.use('/', require('./routes/index'));
        app.use('/users', require('./routes/users'));
        module.exports = app;`,
      'routes/index.js': `module.exports = require('express').Router().get('/', (req, res) => res.send('<h1>hello</h1>'));`,
      'routes/users.js': `module.exports = require('express').Router().get('/', (req, res) => res.json([]));`,
    },
  },
  'fastify-cli': {
    first: 'GET /greeting',
    unreached: 'POST /greeting',
    files: {
      'package.json': manifest({ start: 'fastify start -l info app.js' }, fastifyPackages),
      'app.js': `const { join } = require('node:path');
        const AutoLoad = require('@fastify/autoload');
        module.exports = async function (fastify, options) { ${autoload} };
        module.exports.options = {};`,
      'plugins/word.js': `module.exports = require('fastify-plugin')(async (fastify) => { fastify.decorate('word', 'hello'); });`,
      'routes/greeting/index.js': `module.exports = async (fastify) => { fastify.get('/', async () => fastify.word).post('/', async () => ({})); };`,
    },
  },
  'fastify-cli in TypeScript': {
    first: 'GET /greeting',
    unreached: 'POST /greeting',
    files: {
      'package.json': manifest(
        { start: 'npm run build:ts && fastify start -l info dist/app.js', 'build:ts': 'tsc' },
        { ...fastifyPackages, typescript: '5' },
      ),
      'tsconfig.json': tsconfig(),
      'src/app.ts': `import { join } from 'node:path';
        import AutoLoad from '@fastify/autoload';
        import { FastifyPluginAsync } from 'fastify';
        const app: FastifyPluginAsync = async (fastify, options): Promise<void> => { ${autoload} };
        export default app;
        export { app };`,
      'src/plugins/word.ts': `import fp from 'fastify-plugin';
        export default fp(async (fastify) => { fastify.decorate('word', 'hello'); });
        declare module 'fastify' { interface FastifyInstance { word: string } }`,
      'src/routes/greeting/index.ts': `import { FastifyPluginAsync } from 'fastify';
        const routes: FastifyPluginAsync = async (fastify) => { fastify.get('/', async () => fastify.word).post('/', async () => ({})); };
        export default routes;`,
    },
  },
  'the Nest CLI, with a prefix': {
    first: 'GET /api/greeting',
    unreached: 'DELETE /api/greeting/:id',
    files: {
      'package.json': manifest(
        { start: 'nest start', 'start:prod': 'node dist/main' },
        {
          ...Object.fromEntries(['common', 'core', 'platform-express'].map((name) => [`@nestjs/${name}`, '11'])),
          'reflect-metadata': '0.2',
          rxjs: '7',
          typescript: '5',
        },
      ),
      'tsconfig.json': tsconfig({ experimentalDecorators: true, emitDecoratorMetadata: true }),
      'src/main.ts': `import { NestFactory } from '@nestjs/core';
        import { AppModule } from './app.module';
        async function bootstrap() {
          const app = await NestFactory.create(AppModule);
          await app.setGlobalPrefix('api').listen(process.env.PORT ?? TAKEN);
        }
        bootstrap();`,
      'src/app.module.ts': `import { Module } from '@nestjs/common';
        import { AppController } from './app.controller';
        import { AppService } from './app.service';
        @Module({ controllers: [AppController], providers: [AppService] })
        export class AppModule {}`,
      'src/app.controller.ts': `import { Controller, Delete, Get } from '@nestjs/common';
        import { AppService } from './app.service';
        @Controller('greeting')
        export class AppController {
          constructor(private readonly service: AppService) {}
          @Get() read(): string { return this.service.word; }
          @Delete(':id') remove(): void {}
        }`,
      'src/app.service.ts': `import { Injectable } from '@nestjs/common';
        @Injectable()
        export class AppService { word = 'hello'; }`,
    },
  },
  'an Express tutorial that only listens': {
    first: 'GET /api/notes',
    unreached: 'GET /api/notes/:id',
    files: {
      'package.json': manifest({ start: 'node index.js' }, { express: '~5.1.0', router: '2.2.0', dotenv: '16' }),
      '.env': 'PORT=TAKEN\nWORD=hello\n',
      'index.js': `require('dotenv').config();
        const express = require('express');
        const app = express();
        const notes = express.Router();
        notes.get('/:id', (req, res) => res.sendStatus(404)).get('/', (req, res) => res.json([process.env.WORD]));
        app.use('/api/notes', notes);
        app.listen(process.env.PORT);`,
    },
  },
  Hono: {
    first: 'GET /v1/greeting',
    unreached: 'PUT /v1/greeting',
    files: {
      'package.json': manifest(
        { dev: 'tsx watch src/index.ts' },
        { hono: '4', '@hono/node-server': '1' },
        { type: 'module' },
      ),
      'src/index.ts': `import { serve } from '@hono/node-server';
        import { getConnInfo } from '@hono/node-server/conninfo';
        import { Hono } from 'hono';
        const app = new Hono().basePath('/v1');
        app.get('/greeting', (c) => c.text('hello ' + getConnInfo(c).remote.addressType)).put((c) => c.body(null));
        serve({ fetch: app.fetch, port: TAKEN });`,
    },
  },
  hapi: {
    first: 'GET /greeting',
    unreached: 'GET /greeting/{name}',
    files: {
      'package.json': manifest({}, { '@hapi/hapi': '21' }, { main: 'index.js' }),
      'index.js': `const Hapi = require('@hapi/hapi');
        async function run() {
          const server = Hapi.server({ port: TAKEN, host: 'localhost' });
          for (const path of ['/greeting', '/greeting/{name}']) server.route({ method: 'GET', path, handler: () => 'hello' });
          await server.start();
        }
        run();`,
    },
  },
  Python: {
    first: 'GET /greeting',
    files: {
      'server.py': `import os
from http.server import BaseHTTPRequestHandler, HTTPServer

class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200 if self.path == "/greeting" else 404)
        self.send_header("Content-Type", "text/plain")
        self.end_headers()
        self.wfile.write(b"hello")

HTTPServer(("127.0.0.1", int(os.environ.get("PORT", TAKEN))), Handler).serve_forever()
`,
    },
  },
};
