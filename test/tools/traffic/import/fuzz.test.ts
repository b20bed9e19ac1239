import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GoldenInputError } from '../../../../src/base/errors.js';
import { decodeSource } from '../../../../src/base/files/source.js';
import { shellQuote } from '../../../../src/base/text.js';
import { RequestWriter } from '../../../../src/record/write/request.js';
import { openProject } from '../../../../src/run/suite/session.js';
import { splitCmd } from '../../../../src/tools/traffic/import/curl/cmd.js';
import { importCurl } from '../../../../src/tools/traffic/import/curl/curl.js';
import { ShellError, splitBash } from '../../../../src/tools/traffic/import/curl/shell.js';
import { importHar } from '../../../../src/tools/traffic/import/har.js';
import { Import } from '../../../../src/tools/traffic/import/importer.js';
import { Json } from '../../../../src/tools/traffic/import/json.js';
import { importPostman } from '../../../../src/tools/traffic/import/postman/postman.js';
import { collection, entry, har } from './support.js';

const seed = 20_260_105;
const project = await openProject({ config: false });
const jobFor = (text) =>
  new Import(
    decodeSource(join(process.cwd(), 'in'), Buffer.from(text)),
    project,
    new RequestWriter(project.secrets().names),
  );

/** Whether the work ends well. It may be refused only with an error of this kind. */
function succeeds(work, kind) {
  try {
    work();
    return true;
  } catch (error) {
    if (error instanceof kind) return false;
    throw error;
  }
}

const syntax = [
  ...' \t\n\'"\\^$`;&|<>#%{}[]=@:/?-é😀\0',
  "$'",
  '^"',
  '^\n',
  '\\\n',
  '${',
  '$A',
  '{{',
  '}}',
  '\\u',
  '\\U',
  '\\x',
  'd83d',
  'ff',
];
const soup = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((all) => all.join(''));
const wordsOf = (commands) => commands.map(({ words }) => words.map(String));

describe('the shell readers', () => {
  it('give words or an error of their own for any text', () => {
    const property = fc.property(soup([...syntax, 'a'], 20), (text) => {
      succeeds(() => splitBash(text, String), ShellError);
      succeeds(() => splitCmd(text), ShellError);
    });
    fc.assert(property, { seed, numRuns: 5000 });
  });

  const unicode = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const forCmd = (word) =>
    word
      .replace(/[\\"]/g, '\\$&')
      .replace(/[^\w\s:=/]/g, '^$&')
      .replaceAll('\n', '^\n\n');
  it.each([
    ['single quotes', splitBash, shellQuote],
    ['double quotes', splitBash, (word) => `"${word.replace(/["\\$`]/g, '\\$&')}"`],
    ["$'…'", splitBash, (word) => `$'${word.replace(/[\\']/g, '\\$&').replace(/[^ -~]/g, unicode)}'`],
    ['cmd', splitCmd, (word) => `^"${forCmd(word)}^"`],
  ])('give back any words that were written in %s', (_, split, quote) => {
    const property = fc.property(fc.array(soup([...syntax, 'a'], 8), { maxLength: 4 }), (words) => {
      const all = ['curl', ...words, 'end'];
      expect(wordsOf(split(all.map(quote).join(' '), String))).toEqual([all]);
    });
    fc.assert(property, { seed, numRuns: 500 });
  });

  it.each(["'", '"', "$'", '\\', '^', '$', '\\ ', '\\ud83d', '{,', '[a', '&a', '<a', 'a=', '>', ' '])(
    'get through a long run of %s',
    (piece) => {
      for (const start of ['', "'", "$'", '^"'])
        succeeds(
          () => importCurl(jobFor(`curl api.test/${start}${piece.repeat(20_000)}${start.at(-1) ?? ''}`), []),
          GoldenInputError,
        );
    },
  );
});

describe('an import', () => {
  it('gives files that load, or an input error, for any curl command', () => {
    const options = '-H -d -F -u -b -X -G -I -T -A -e --json --data-urlencode --url-query --url --next -g'.split(' ');
    const value = soup(
      [...syntax, 'a', 'a=', 'X-A: ', 'Content-Type: ', 'multipart/form-data', 'password=', ';type='],
      6,
    );
    const argument = fc.tuple(
      fc.constantFrom(...options),
      fc.oneof(value.map(shellQuote), value.map(shellQuote), value),
    );
    let successes = 0;
    const property = fc.property(value, fc.array(argument, { maxLength: 3 }), (path, all) => {
      const job = jobFor(`curl ${shellQuote(`api.test/${path}`)} ${all.flat().join(' ')}`);
      if (succeeds(() => importCurl(job, []), GoldenInputError)) successes++;
    });
    fc.assert(property, { seed, numRuns: 800 });
    expect(successes).toBeGreaterThan(200);
  });

  const pair = { key: 'a', name: 'a', value: '{{a}}' };
  const request = {
    method: 'POST',
    url: { host: ['api.test'], path: [':a'], query: [pair], variable: [pair] },
    header: [pair],
    auth: { type: 'apikey', apikey: [{ key: 'value', value: 'b' }] },
  };
  const bodies = { raw: '{}', urlencoded: [pair], formdata: [pair], graphql: { query: 'a' }, file: { src: 'a' } };
  const items = Object.entries(bodies).map(([mode, content]) => ({
    name: mode,
    request: { ...request, body: { mode, [mode]: content } },
    event: [{ listen: 'test', script: { exec: ['pm.environment.set("b", pm.response.json().b)'] } }],
  }));
  const visit = entry('POST', 'https://api.test/a', {
    request: {
      headers: { Cookie: 'a=b' },
      cookies: [pair],
      postData: { mimeType: 'multipart/form-data', params: [pair] },
    },
    response: { headers: { 'Set-Cookie': 'a=b', Location: '/a/1' } },
    json: { id: 1 },
  });

  it.each([
    ['HAR file', har(visit, visit), (data, job) => importHar(data, job, { hosts: [], types: [] }, true)],
    ['collection', collection([{ name: 'a', item: items }], { variable: [{ key: 'a', value: 'b' }] }), importPostman],
  ])('gives files that load, or an input error, for a %s with any one value changed', (_, sound, run) => {
    let count = 0;
    JSON.stringify(sound, (_, value) => ++count && value);
    const odd = fc.oneof(
      fc.constantFrom(undefined, null, '', 0, -1, true, [], {}, [null], [[]]),
      soup([...syntax, 'a'], 5),
    );
    const property = fc.property(fc.integer({ min: 2, max: count }), odd, (position, replacement) => {
      let at = 0;
      const text = JSON.stringify(sound, (_, value) => (++at === position ? replacement : value));
      succeeds(() => run(new Json(JSON.parse(text), 'in'), jobFor(text)), GoldenInputError);
    });
    fc.assert(property, { seed, numRuns: 300 });
  });
});
