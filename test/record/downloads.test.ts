import { randomUUID } from 'node:crypto';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { golden, onlyRequest, typed } from '../support/golden.js';
import { recordTwice } from '../support/twice.js';

test.each([
  ['text/html', '<!doctype html><meta charset="iso-8859-1">', 'latin1', 'Café'],
  ['text/html', '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">', 'shift_jis', '支払い'],
  ['application/xml', "<?xml version='1.0' encoding='windows-1252'?>", 'windows-1252', '5 €'],
  ['application/xml', '\ufeff<?xml version="1.0"?>', 'utf-16le', 'Café'],
  ['text/html; charset=iso-8859-1', '<meta charset="shift_jis">', 'latin1', 'Café'],
  ['text/html', '<meta charset="iso-8859-1">', 'utf8', 'Café'],
])('%s that starts %s is read as %s', async (type, head, charset, word) => {
  const page = (text) => () => typed(type, iconv.encode(`${head}<p>${text} ${randomUUID()}</p>`, charset));
  const file = await recordTwice(() => page(word));
  expect(file.text()).toContain(`${word} {{ anyUUID }}`);
  expect(await file.verdict(page(word))).toBe('passed');
  expect(await file.verdict(page(`${word} x`))).toContain('failed');
});

test('a page that a release recorded as bytes is still compared as bytes', async () => {
  const bytes = Buffer.from('<meta charset="iso-8859-1">é', 'latin1');
  const file = golden(
    `${onlyRequest}response:\n  statusCode: 200\n  headers: { Content-Type: text/html }\n  bodyType: binary\n  body: ${bytes.toString('base64')}\n`,
  );
  expect(await file.verdict(typed('text/html', bytes))).toBe('passed');
});
