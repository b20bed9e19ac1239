import { expect, test } from 'vitest';
import { tempProject } from '../../support/project.js';
import { listen } from '../../support/server.js';
import { expectingSeats } from './support.js';

/** Two processes update one file. Neither is answered until both have read it and sent their request. */
async function race(answers, mode) {
  const waiting = [];
  const url = await listen((req, res) => {
    if (waiting.push({ res, seats: answers[req.url.slice(1)] }) < answers.length) return;
    for (const each of waiting)
      each.res.setHeader('Content-Type', 'application/json').end(JSON.stringify({ seats: each.seats }));
  });
  const project = tempProject({ 'testdata/a.yaml': expecting(5) });
  const runs = await Promise.all(
    answers.map((_, worker) => project.goldwire(['--update-mode', mode, '--url', url, '--var', `worker=${worker}`])),
  );
  return { project, runs, codes: runs.map(({ code }) => code) };
}

const expecting = (seats) => expectingSeats('/{{ .worker }}', seats);

test('of two workers with different updates, one writes the file and the other says that it did not', async () => {
  const answers = [6, 7];
  const { project, runs, codes } = await race(answers, 'all');
  expect(codes.toSorted()).toEqual([0, 1]);
  expect(runs[codes.indexOf(1)].output).toContain('changed during the run');
  expect(project.read('testdata/a.yaml')).toBe(expecting(answers[codes.indexOf(0)]));
  expect(project.list('testdata')).toEqual(['a.yaml']);
});

test('two workers with the same update both succeed', async () => {
  const { project, codes } = await race([6, 6], 'all');
  expect([codes, project.read('testdata/a.yaml'), project.list('testdata')]).toEqual([
    [0, 0],
    expecting(6),
    ['a.yaml'],
  ]);
});

test('two workers in pending mode leave one whole pending file', async () => {
  const { project, codes } = await race([6, 7], 'pending');
  expect([codes, project.read('testdata/a.yaml')]).toEqual([[1, 1], expecting(5)]);
  expect((await project.goldwire(['accept'])).code).toBe(0);
  expect([expecting(6), expecting(7)]).toContain(project.read('testdata/a.yaml'));
  expect(project.list('testdata')).toEqual(['a.yaml']);
});
