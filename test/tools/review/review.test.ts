import { describe, expect, test } from 'vitest';
import { tempProject } from '../../support/project.js';
import { hasTerminal, startOnTerminal } from '../../support/terminal.js';
import { asking, expectingSeats, seatsProject } from './support.js';

const [before, after] = [expectingSeats('/'), expectingSeats('/', 6)];
const filesNamed = (...names) => Object.fromEntries(names.map((name) => [`testdata/${name}.yaml`, before]));

/** Starts a review. `prompt` waits for the next question, and gives what was printed since the last one. */
function startReview(project, ...paths) {
  const { child, until, done } = startOnTerminal(project, ['review', ...paths]);
  let asked = 0;
  const prompt = async () => {
    const [, screen] = await until(new RegExp(`^(?:[^]*?uit \\? ){${asked++}}([^]*?uit \\? )`));
    return screen.replaceAll('\r\n', '\n');
  };
  const press = (key) => child.stdin.write(key);
  const answer = async (key) => {
    const screen = await prompt();
    press(key);
    return screen;
  };
  return { prompt, press, answer, done };
}

test('without a terminal it changes nothing, and says to use accept or reject', async () => {
  const project = await seatsProject(filesNamed('a'));
  await project.propose(6);
  expect(await project.goldwire(['review'], { input: 'a' })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/use goldwire accept or goldwire reject.*\n {2}testdata\/a\.yaml/),
  });
  expect(project.read('testdata/a.yaml')).toBe(before);
});

describe.runIf(hasTerminal)('on a terminal', () => {
  test('each change shows with its diff, and is accepted, rejected or skipped', async () => {
    const files = filesNamed('a', 'b', 'c');
    const project = await seatsProject(files);
    await project.propose(6);
    const review = startReview(project);
    const first = await review.answer('a');
    expect(first).toContain('(1/3) testdata/a.yaml');
    expect(first).toContain('-   body: { seats: 5 }\n+   body: { seats: 6 }\n');
    expect(first).not.toContain('b.yaml');
    await review.answer('R');
    await review.answer('s');
    expect(await review.done).toMatchObject({
      code: 1,
      output: expect.stringContaining('1 accepted, 1 rejected, 1 still pending'),
    });
    expect(Object.keys(files).map(project.read)).toEqual([after, before, before]);
    expect(project.list('testdata').filter((name) => name.endsWith('yaml.new'))).toEqual(['c.yaml.new']);
  });

  test('one decision takes a whole kind, but no step that holds another change', async () => {
    const refused = before.replace('200', '403');
    const twoKinds = before.replace('seats: 5', 'seats: 5, old: 1');
    const project = await seatsProject({
      ...filesNamed('a', 'b', 'edited'),
      'testdata/c.yaml': `${before}---\n${twoKinds}---\n${before}`,
      'testdata/new.yaml': asking('/'),
      'testdata/z.yaml': `${before}---\n${refused}`,
    });
    await project.propose(6);
    project.write('testdata/edited.yaml.new', expectingSeats('/', 7));
    const review = startReview(project);
    expect(await review.answer('k')).toMatch(/\(1\/6\) testdata\/z.yaml.*RISKY GET \/: 403 → 200/s);
    expect(await review.answer('s')).toContain('1×  RISKY GET /: 403 → 200 (a refusal becomes a success)');
    expect(await review.answer('a')).toMatch(/6× {2}\$.seats changes\n.*\+ {3}body: \{ seats: 6 \}/s);
    expect(await review.answer('s')).toMatch(/for another change there: 1 step.*1× {2}\$.old is gone/s);
    expect(await review.answer('q')).not.toContain('[k]');
    expect(await review.done).toMatchObject({
      code: 1,
      output: expect.stringContaining('2 accepted, 0 rejected, 4 still'),
    });
    expect(['a', 'b', 'c', 'edited', 'new', 'z'].map((name) => project.read(`testdata/${name}.yaml`))).toEqual([
      after,
      after,
      `${after}---\n${twoKinds}---\n${after}`,
      before,
      asking('/'),
      `${after}---\n${refused}`,
    ]);
  });

  test.each([
    ['q', 'q'],
    ['Ctrl-C', '\x03'],
  ])('%s keeps what was decided, and leaves the rest pending', async (_name, key) => {
    const project = await seatsProject(filesNamed('a', 'b', 'c'));
    await project.propose(6);
    const review = startReview(project);
    await review.answer('a');
    await review.answer(key);
    expect(await review.done).toMatchObject({
      code: 1,
      output: expect.stringContaining('1 accepted, 0 rejected, 2 still pending'),
    });
    expect(['testdata/a.yaml', 'testdata/b.yaml', 'testdata/b.yaml.new'].map(project.read)).toEqual([
      after,
      before,
      after,
    ]);
  });

  test('with nothing pending it runs the files, and reviews what failed', async () => {
    const project = await seatsProject({
      ...filesNamed('a'),
      'testdata/b.yaml': after,
      'testdata/c.yaml': asking('/image'),
    });
    project.seats = 6;
    const review = startReview(project);
    expect(await review.answer('a')).toMatch(/1 passed, 0 failed, 2 pending[\s\S]*\(1\/2\) testdata\/a.yaml/);
    expect(await review.answer('a')).toMatch(
      /c\.body\.png \(new\)\n {2}binary: 2000 bytes[\s\S]*\+ {3}bodyFile: c\.body\.png/,
    );
    expect((await review.done).code).toBe(0);
    expect(await startReview(project).done).toMatchObject({ code: 0, output: expect.stringContaining('3 passed') });
  });

  test('a failure that no update can mend is told, and fails the review', async () => {
    const project = await seatsProject({ ...filesNamed('a'), 'testdata/b.yaml': asking('/broken') });
    project.seats = 6;
    const review = startReview(project);
    expect(await review.answer('a')).toContain('FAIL testdata/b.yaml');
    expect(await review.done).toMatchObject({ code: 1, output: expect.stringContaining('0 still pending') });
  });

  test('each hunk names its file and step, and one step can be accepted alone', async () => {
    const steps = (first, second) => `${first}---\nname: again\n${second}---\n${asking('/image')}`;
    const project = await seatsProject({ 'testdata/a.yaml': steps(before, before) });
    await project.propose(6);
    const review = startReview(project);
    expect(await review.answer('o')).toMatch(
      /@ testdata\/a.yaml:6 › step 1 {3}GET \/\n[\s\S]*@ testdata\/a.yaml:14 › again[\s\S]*a.yaml {3}\[a\]ccept/,
    );
    expect(await review.answer('s')).not.toContain('again');
    await review.answer('a');
    expect(await review.answer('s')).toContain('a.body.png (new)');
    expect((await review.done).code).toBe(1);
    expect(project.read('testdata/a.yaml')).toBe(steps(before, after));
    expect(project.exists('testdata/a.body.png')).toBe(false);
    expect((await project.goldwire(['accept'])).code).toBe(0);
    expect((await project.goldwire([])).code).toBe(0);
  });

  test('a step that needs a name from the update of another is not accepted alone', async () => {
    const project = await seatsProject({ 'testdata/a.yaml': `${before}---\n${before}` });
    await project.propose(6);
    const [binding, using] = ['"{{ anyInt as n }}"', '"{{ .n }}"'].map((seats) => expectingSeats('/', seats));
    project.write('testdata/a.yaml.new', `${binding}---\n${using}`);
    const first = startReview(project);
    for (const key of 'osa') await first.answer(key);
    expect((await first.done).output).toContain('nothing would bind .n');
    const second = startReview(project);
    for (const key of 'oaa') await second.answer(key);
    expect((await second.done).code).toBe(0);
    expect(project.list('testdata').map((name) => project.read(`testdata/${name}`))).toEqual([
      `${binding}---\n${using}`,
    ]);
  });

  test('a project without a suite is told how its tests write pending files', async () => {
    const { code, output } = await startReview(tempProject()).done;
    expect([code, output]).toEqual([0, expect.stringContaining('GOLDWIRE_UPDATE=pending')]);
  });

  test('files that are edited while the question is open are shown again, and no edit is lost', async () => {
    const project = await seatsProject(filesNamed('a', 'b'));
    await project.propose(6);
    const review = startReview(project);
    const general = expectingSeats('/', '"{{ anyInt }}"');
    await review.prompt();
    project.write('testdata/a.yaml.new', general);
    review.press('a');
    expect(await review.answer('a')).toMatch(/have changed[\s\S]*\(1\/2\)[\s\S]*\+ .*anyInt/);

    await review.prompt();
    project.write('testdata/b.yaml', `# edited\n${before}`);
    review.press('a');
    const refusal = await review.answer('r');
    expect(refusal).toContain('This cannot be accepted: testdata/b.yaml has changed');
    expect(refusal).not.toContain('[a]ccept');
    expect((await review.done).code).toBe(0);
    expect(project.list('testdata').map((name) => project.read(`testdata/${name}`))).toEqual([
      general,
      `# edited\n${before}`,
    ]);
  });

  test('a change to a file that two others include is asked about once', async () => {
    const include = 'include: ./_login.yaml\n';
    const project = await seatsProject({
      ...filesNamed('_login'),
      'testdata/a.yaml': include,
      'testdata/b.yaml': include,
    });
    await project.propose(6);
    const review = startReview(project);
    await review.answer('a');
    expect((await review.done).code).toBe(0);
    expect(project.list('testdata')).toEqual(['_login.yaml', 'a.yaml', 'b.yaml']);
    expect(project.read('testdata/_login.yaml')).toBe(after);
  });

  test('the diff shows no credential and no control character', async () => {
    const project = await seatsProject({
      'testdata/a.yaml': `${asking('/')}  headers:\n    Authorization: Bearer hunter2hunter2\n`,
    });
    await project.propose(6);
    project.write('testdata/a.yaml.new', `${project.read('testdata/a.yaml.new')}# \x1b[2J\n`);
    const review = startReview(project);
    const screen = await review.answer('q');
    expect(screen).toMatch(/Authorization: Bearer \*\*\*[\s\S]*\[2J/);
    expect([screen.includes('hunter2'), screen.includes('\x1b')]).toEqual([false, false]);
    await review.done;
  });
});
