import { expect, onTestFinished, test, vi } from 'vitest';
import { golden, json } from '../support/golden.js';

async function recorded(name, value, quoted = value) {
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv(name, value);
  const file = golden();
  const reply = json({ message: `Cannot use ${quoted} here` });
  const shown = JSON.stringify(await file.run(reply));
  await file.update(reply);
  return file.text() + shown;
}

test.each([
  ['MY_API_KEY', 'k9Zk3Lq0Xv82', undefined],
  ['SMTP_PASS', 'hunter2hunter2', undefined],
  ['CACHE_URL', 'redis://app:s3cr3tpw@localhost', 's3cr3tpw'],
])('a response that quotes %s leaves it out of files and reports', async (name, value, quoted) => {
  expect(await recorded(name, value, quoted)).not.toContain(quoted ?? value);
});

test.each([
  ['CACHE_KEY', 'user-profile-cache', undefined],
  ['CACHE_URL', 'postgres://postgres:postgres@localhost', 'postgres'],
  ['BUILD', 'v20-rc1-7', undefined],
])('a word from %s stays checked', async (name, value, quoted) => {
  expect(await recorded(name, value, quoted)).toContain(`"Cannot use ${quoted ?? value} here"`);
});
