import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { expect, test } from 'vitest';
import { createApp } from '../../examples/express/app.js';
import { createHarness } from '../../src/entry/index.js';
import { repository, tempProject } from '../support/project.js';

const example = readFileSync(join(repository, 'examples/express/testdata/notes.yaml'), 'utf8');
const requestsOnly = example.replace(/^response:\n(?: .*\n)+/gm, '');

/** The example app with fresh state, on a new port. `tamper` may change each JSON body. */
async function run(project, update, tamper = (body) => body) {
  const target = express().use((_req, res, next) => {
    const send = res.send;
    res.send = (body) => send.call(res, typeof body === 'string' ? tamper(body) : body);
    next();
  }, createApp());
  const harness = createHarness({ target, config: false, update, vars: { password: 'correct-horse-battery' } });
  try {
    return (await harness.run(project.path('notes.yaml'))).files[0];
  } finally {
    await harness.close();
  }
}

const exampleProject = (notes) => tempProject({ 'notes.yaml': notes, 'shopping.txt': 'milk, eggs, tea\n' });

test('ten steps of requests are recorded by one update, and pass 20 times across clock seconds', async () => {
  const project = exampleProject(requestsOnly);
  expect(requestsOnly).not.toContain('statusCode');
  expect((await run(project, 'all')).steps.map(({ status }) => status)).toEqual(Array(10).fill('recorded'));
  expect(project.read('notes.yaml')).toBe(example);
  expect(example).not.toMatch(/eyJ|[0-9a-f]{8}-|[0-9a-f]{32}|127\.0|correct-horse/);
  for (let round = 0; round < 20; round++) {
    expect((await run(project, 'none')).status).toBe('passed');
    await sleep(60);
  }
});

test('changing any one stable field or repeated id of any response fails it', async () => {
  const project = exampleProject(example);
  const field = /"(\w+)":("[^"]*"|\d+)/g;
  const fields = [];
  await run(project, 'none', (body) => {
    fields.push(...body.matchAll(field));
    return body;
  });
  const unchecked = [];
  for (const [chosen, [, key]] of fields.entries()) {
    let count = 0;
    // The last character changes, so an id or a time keeps its form.
    const change = (all) =>
      count++ === chosen ? all.replace(/(\w)(Z?"?)$/, (_, last, end) => (last === '1' ? '2' : '1') + end) : all;
    if ((await run(project, 'none', (body) => body.replace(field, change))).status === 'passed') unchecked.push(key);
  }
  expect(fields.length).toBeGreaterThan(30);
  // What is left are the times, and the attachment's id, which nothing refers to.
  expect(unchecked).toEqual([...Array(5).fill('createdAt'), 'id']);
});
