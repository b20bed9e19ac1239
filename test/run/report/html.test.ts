import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { lacks, programPath } from '../../support/programs.js';
import { isQuick } from '../../support/project.js';
import { appProject, mixedFiles, openapi, step } from './fixtures.js';

describe.skipIf(isQuick || lacks('chromium'))('the HTML report in Chromium', () => {
  let browser: Awaited<ReturnType<typeof chromium.launch>>;
  beforeAll(async () => {
    const args = ['background-networking', 'component-update', 'sync', 'quic'].map((name) => `--disable-${name}`);
    browser = await chromium.launch({ executablePath: programPath('chromium'), args: [...args, '--no-first-run'] });
  });
  afterAll(() => browser?.close());

  /** Opens the report of a run. The test fails if the page asks for anything but itself, or logs an error. */
  async function openReport(files, flags = [], options = {}) {
    const project = appProject(files);
    await project.goldwire(['--reporter', 'html', ...flags]);
    const url = pathToFileURL(project.path('goldwire-report.html')).href;
    const page = await browser.newPage({ offline: true, ...options });
    const trouble = [];
    page.on('request', (request) => request.url() !== url && trouble.push(request.url()));
    page.on('console', (message) => trouble.push(message.text())).on('pageerror', (error) => trouble.push(error));
    onTestFinished(async () => {
      await page.close();
      expect(trouble).toEqual([]);
    });
    await page.goto(url);
    const texts = (selector) => page.locator(selector).filter({ visible: true }).allTextContents();
    const names = async () => (await texts('.file > summary .name')).map((name) => name.slice('testdata/'.length, -5));
    return { page, texts, names };
  }

  test('sums up, and shows failures first with their diffs side by side', async () => {
    const { page, texts, names } = await openReport(mixedFiles);
    expect(await page.title()).toBe('3 of 5 files failed · goldwire');
    expect(await names()).toEqual(['b-fail', 'c-drop', 'd-new', 'a-pass', 'e-skip']);
    expect((await texts('.file > summary .badge')).slice(3)).toEqual(['✓passed', '–skipped']);
    expect(await texts('.mismatches li')).toEqual(['$.name expected "Bob", got "bob"testdata/b-fail.yaml:6:15']);
    expect([await texts('del'), await texts('ins')]).toEqual([['Bob'], ['bob']]);
    const boxes = () => Promise.all(['del', 'ins'].map((tag) => page.locator(tag).boundingBox()));
    const [removed, added] = await boxes();
    expect([added.y, added.x > removed.x]).toEqual([removed.y, true]);

    await page.setViewportSize({ width: 340, height: 700 });
    const [above, below] = await boxes();
    expect(below.y).toBeGreaterThan(above.y);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(340);
  });

  test('lists each kind of change once, with the risky one and its file first', async () => {
    const refused = step('ada').replace('200', '403');
    const files = {
      'testdata/a.yaml': step('bob', 'Bob'),
      'testdata/b.yaml': step('eve', 'Eve'),
      'testdata/z.yaml': refused,
    };
    const { page, texts, names } = await openReport(files);
    expect(await texts('.kind > summary')).toEqual([
      'riskyGET /ada: 403 → 200a refusal becomes a success1 step',
      'change$.name changes2 steps',
    ]);
    expect(await names()).toEqual(['z', 'a', 'b']);
    await page.locator('.kind > summary').last().click();
    await page.getByText("goldwire -u --only '$.name'").waitFor();
    expect(await texts('.kind > .content > ul:first-child > li')).toEqual([
      'testdata/a.yaml  GET /bob → 200',
      'testdata/b.yaml  GET /eve → 200',
    ]);
  });

  test('searches, filters and sorts', async () => {
    const { page, texts, names } = await openReport(mixedFiles);
    await page.getByRole('searchbox').fill('GET "name":"BOB"');
    expect([await names(), (await texts('.step > summary')).length]).toEqual([['b-fail'], 1]);
    await page.getByRole('button', { name: /^passed/ }).click();
    expect([await names(), await texts('[role=status]')]).toEqual([[], ['No file matches.']]);
    await page.getByRole('searchbox').fill('');
    expect(await names()).toEqual(['a-pass']);
    await page.getByRole('button', { name: /^all/ }).click();
    await page.getByLabel('Order').selectOption('File order');
    expect(await names()).toEqual(['a-pass', 'b-fail', 'c-drop', 'd-new', 'e-skip']);
  });

  test('works by keyboard, down to folding a body', async () => {
    const { page, texts } = await openReport(mixedFiles);
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press('/');
    await page.keyboard.type('ada');
    await press('Enter', 'j', 'j', 'j', 'j', 'k');
    expect(await texts(':focus .name')).toEqual(['testdata/a-pass.yaml']);
    await press('Enter');
    const body = page.locator('.file', { hasText: 'a-pass' }).locator('pre');
    expect(await body.textContent()).toBe('{\n  "name": "ada"\n}');
    await press('Tab', 'Tab', 'Enter');
    expect(await body.isVisible()).toBe(false);
  });

  test('draws each captured value from its step to those that use it', async () => {
    const scenario = [
      `${step('ada')}capture:\n  who: $.name\n`,
      step('bob'),
      `${step('{{ .who }}')}capture:\n  who: $.name\n  spare: $.name\n`,
      `name: last\n${step('{{ .who }}')}`,
    ];
    const { page, texts } = await openReport({ 'testdata/a.yaml': scenario.join('---\n') });
    expect(await page.locator('.lane title').allTextContents()).toEqual([
      'who = ada: from step 1, used by step 3',
      'who = ada: from step 3, used by step 4',
      'spare = ada: from step 3, not used later',
    ]);
    const middle = async (selector, index) => {
      const { x, width } = await page.locator(selector).nth(index).boundingBox();
      return Math.round(x + width / 2);
    };
    expect(await middle('.lane circle', 0)).toBe(await middle('.node circle', 0));
    expect(await middle('.lane .use', 0)).toBe(await middle('.node circle', 2));
    await page.getByRole('button', { name: 'Step 4, passed: last' }).press('Enter');
    expect(await texts('.step[open] > summary:focus .name')).toEqual(['4. last']);
  });

  test('shows coverage, and is not green when that is under the minimum', async () => {
    const files = { 'testdata/a.yaml': step('ada'), 'api.yaml': openapi };
    const { page, texts } = await openReport(files, ['--openapi', 'api.yaml', '--min-coverage', '50']);
    expect(await texts('h1.bad')).toEqual(['Coverage is under the minimum']);
    expect(await texts('.coverage tr')).toEqual(['GET /ada✓ 200404', 'GET /bob200']);
    expect(await page.getByLabel('404 is not exercised').count()).toBe(1);
  });

  test('shows the error of a run that could not start, in the theme of the system or the one chosen', async () => {
    const files = { 'app.js': 'throw new Error("no database");', 'testdata/a.yaml': step('ada') };
    const { page, texts } = await openReport(files, [], { colorScheme: 'dark' });
    expect(await texts('h1.bad, .callout')).toEqual(['The run did not finish', expect.stringContaining('no database')]);
    const brightness = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
    expect(await brightness()).toBeLessThan(50);
    await page.getByRole('button', { name: 'Switch theme' }).click();
    expect(await brightness()).toBeGreaterThan(200);
  });

  test('keeps what a response holds as text, and long numbers exact', async () => {
    const markup = '<!--<script></script><img src=x onerror=alert(1)>]]>';
    const { page, texts } = await openReport({
      'app.js': `export default (request, response) => request.url === '/text'
        ? response.setHeader('Content-Type', 'text/plain').end('${markup}\\x1b[31m\\0')
        : response.setHeader('Content-Type', 'application/json').end('[9007199254740993,{},"a\\\\",b"]');`,
      'testdata/a.yaml': `name: "${markup}"\n${step('text')}`,
      'testdata/b.yaml': step('json'),
    });
    expect(await texts('.body pre')).toEqual([
      `${markup}\\u001b[31m\\u0000`,
      '[\n  9007199254740993,\n  {},\n  "a\\",b"\n]',
    ]);
    expect([await page.locator('img').count(), await page.locator('script').count()]).toEqual([0, 2]);
  });

  test('with 1,000 exchanges, builds only what is opened and still finds any of them', async () => {
    const files = Array.from({ length: 1000 }, (_, index) => [`testdata/${index}.yaml`, step(`user${index}x`)]);
    const { page, texts, names } = await openReport(Object.fromEntries(files));
    expect([await page.locator('.file').count(), await page.locator('.message').count()]).toEqual([1000, 0]);
    await page.getByRole('searchbox').fill('"user777x"');
    await page.locator('button', { hasText: 'Expand all' }).click();
    expect([await names(), await texts('pre .string')]).toEqual([['777'], ['"user777x"']]);
  });
});
