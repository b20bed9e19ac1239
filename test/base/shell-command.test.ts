import { execSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { shellCommand } from '../../src/base/shell-command.js';
import { skipIfQuick } from '../support/project.js';

const values = [
  'two words',
  '$(echo ran)',
  '`echo ran`',
  `it's "x"`,
  '$HOME',
  'a\nb',
  '*',
  '\\',
  '; echo ran',
  '',
  'é #',
];

/** `§` stands for the value. */
function build(code, value, shell) {
  const parts = code.split(/(§)/).map((part) => (part === '§' ? { value } : part));
  const refuse = (reason) => {
    throw new Error(reason);
  };
  return shellCommand(parts.filter(Boolean), refuse, shell);
}

test.each([
  ['§', '§'],
  ['"§"', '§'],
  ["'§'", '§'],
  ['a§§b', 'a§§b'],
  [`"it's § \\" §"`, `it's § " §`],
  [`'"\\'§`, '"\\§'],
  [`\\'§`, "'§"],
  ['a#"§"', 'a#§'],
  [`"$(printf %s '§'.)§"`, '§.§'],
  ['"`printf %s §.`§"', '§.§'],
  [`"$( (printf %s §.) )$((1 + (2)))§"`, '§.3§'],
])('in sh and in bash, a value in %s stays text', (word, expected) => {
  skipIfQuick();
  for (const shell of ['/bin/sh', '/bin/bash'])
    for (const value of values) {
      const { command, env } = build(`# it's a comment\nprintf '[%s]' ${word}`, value, 'sh');
      expect(execSync(command, { shell, env, encoding: 'utf8', stdio: ['ignore', 'pipe'] })).toBe(
        `[${expected.split('§').join(value)}]`,
      );
    }
});

test('a plain value is written out, so that it works in any place', () => {
  expect(build('serve $((§ + 1))', '8080', 'sh')).toEqual({ command: 'serve $((8080 + 1))', env: {} });
});

test.each([
  ['run §', 'a & b', 'run "%V%"', 'a & b'],
  ['run "x §"', 'say "%PATH%"', 'run "x %V%"', 'say ""%PATH%""'],
  ['run "§ x"', 'C:\\a b\\', 'run "%V% x"', 'C:\\a b\\'],
  ['run "§"', 'C:\\a b\\', 'run "%V%"', 'C:\\a b\\\\'],
  ['run C:\\§\\x', '"a', 'run C:"%V%"x', '\\\\""a\\\\'],
  ['run "a"§"b"', 'x y', 'run "a%V%b"', 'x y'],
  ['run § b', '', 'run "" b', undefined],
])('for cmd.exe, %s with %j is %s', (code, value, command, stored) => {
  const built = build(code, value, 'cmd');
  expect([built.command.replace('GOLDWIRE_VALUE_1', 'V'), built.env.GOLDWIRE_VALUE_1]).toEqual([command, stored]);
});

test.each([
  ['sh', 'echo $((§))', 'a[$(date)]', 'must be a number'],
  ['sh', 'echo \\§', 'a b', 'would escape its quotes'],
  ['sh', 'echo §', 'a\0', 'NUL'],
  ['cmd', 'echo §', 'a\nb', 'line break'],
  ['cmd', 'echo ^§', 'a & b', 'cannot keep a value as text'],
  ['cmd', 'echo "\\"§\\""', 'a & b', 'cannot keep a value as text'],
])('for %s, %s with %j is refused', (shell, code, value, message) => {
  expect(() => build(code, value, shell)).toThrow(message);
});
