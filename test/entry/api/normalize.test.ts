import { randomUUID } from 'node:crypto';
import express from 'express';
import supertest from 'supertest';
import { expect, test } from 'vitest';
import { normalize } from '../../../src/entry/index.js';
import { listen } from '../../support/server.js';

const app = express()
  .disable('x-powered-by')
  .get('/me', (req, res) => res.json({ id: randomUUID(), self: `http://${req.host}/me`, token: 'tok-12345678', n: 1 }));
const body = { id: '{{ anyUUID }}', self: '{{ .origin }}/me', token: '{{ anyToken }}', n: 1 };

test('a response gives its status, headers and body, with nothing that varies', async () => {
  expect(normalize(await supertest(app).get('/me'))).toEqual({
    statusCode: 200,
    headers: { 'Content-Type': 'application/json; charset=utf-8', ETag: '{{ anyString }}' },
    body,
  });
  const response = await fetch(`${await listen(app)}/me`);
  expect((await normalize(response)).body).toEqual(body);
  expect((await response.json()).n).toBe(1);
});

test('a value is normalized by the rules', () => {
  const items = ['b', 'a'].map((name) => ({ id: randomUUID(), name }));
  const value = {
    at: new Date(),
    debug: 1,
    items,
    byId: { [randomUUID()]: 1, [randomUUID()]: 2 },
    set: new Set([2, 1]),
  };
  expect(normalize(value, { ignore: 'debug', unordered: '$.items' })).toEqual({
    at: '{{ anyDateTime }}',
    items: ['a', 'b'].map((name) => ({ id: '{{ anyUUID }}', name })),
    byId: { '{{ anyUUID }}': 1, '{{ anyUUID }} 2': 2 },
    set: { $Set: [1, 2] },
  });
  expect(normalize('took 12ms', { scrub: [{ pattern: /\d+ms/, with: 'Nms' }] })).toBe('took Nms');
  expect(normalize(`<p>${randomUUID()}</p>`, { bodyType: 'html' })).toBe('<p>{{ anyUUID }}</p>\n');
  expect([null, '', 0].map((each) => normalize(each))).toEqual([null, '', 0]);
});

test('a matcher in defaults is checked before it stands for the value', () => {
  const defaults = { n: '{{ anyInt }}' };
  expect(normalize({ n: 3 }, { defaults })).toEqual({ n: '{{ anyInt }}' });
  expect(() => normalize({ n: 'x' }, { defaults })).toThrow('$.n: expected {{ anyInt }}, got "x"');
});

test('the labels are those that snapshots of every release hold', async () => {
  const body = {
    jwt: 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOjF9.abcdefgh',
    seconds: String(Math.floor(Date.now() / 1000)),
    hash: '9f86d081884c7d659a2feaa0c55ad015',
    token: 'f3a9c27e81b04d56f3a9c27e81b04d56',
    apiKey: 'sk_****1234',
    nextPageToken: 'abcDEF123456',
    took: 5,
  };
  const headers = {
    'Set-Cookie': 'lang=en; Max-Age=30; Expires=Fri, 01 Jan 2100 00:00:00 GMT',
    'Server-Timing': 'db;dur=5',
  };
  expect(await normalize(Response.json(body, { headers }), { config: false })).toEqual({
    statusCode: 200,
    headers: {
      'content-type': 'application/json',
      'server-timing': '{{ anyString }}',
      'set-cookie': 'lang={{ anyString }}; Max-Age={{ regex `[1-9][0-9]*` }}; Expires={{ anyDateTime }}',
    },
    body: {
      ...body,
      jwt: '{{ anyJWT }}',
      seconds: '{{ regex `^[0-9]+$` }}',
      token: '{{ anyToken }}',
      apiKey: '{{ anyString }}****{{ anyString }}',
      nextPageToken: '{{ anyToken }}',
    },
  });
});
