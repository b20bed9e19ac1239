// The one place where findings become template text.

import { escapeTemplate } from '../../base/syntax/delimiters.js';
import { Num } from '../../base/value/number.js';
import type { Argument, Form, MatcherCall, Reference } from '../detect/finding.js';

/** A finding as it is written: `{{ anyUUID as userId }}` is a matcher that binds a name. */
export type Written =
  Reference | (MatcherCall & { bind?: string; isNew?: boolean; modifier?: 'nullable' | 'optional' });

/** A piece of a recorded text: literal text, or what stands for a token. */
export type Part = string | Written;

function printArgument(argument: Argument, isPattern: boolean): string {
  if (typeof argument === 'string') return isPattern || /['"{}\\]/.test(argument) ? `\`${argument}\`` : `'${argument}'`;
  if (argument instanceof Num) return argument.text;
  if (argument === null || typeof argument !== 'object') return String(argument);
  return argument.through ? `(${printForm(argument)})` : printForm(argument);
}

function printForm(form: Form): string {
  if (form.kind === 'reference' && !form.args) return `${form.through ? `${form.through} ` : ''}.${form.name}`;
  return [form.name, ...(form.args ?? []).map((each) => printArgument(each, form.name === 'regex'))].join(' ');
}

export function printAction(action: Written): string {
  if (action.kind === 'reference') return `{{ ${printForm(action)} }}`;
  const { bind, isNew, modifier } = action;
  return `{{ ${printForm(action)}${bind ? ` as ${bind}` : ''}${isNew ? ' | new' : ''}${modifier ? ` | ${modifier}` : ''} }}`;
}

export function printParts(parts: readonly Part[]): string {
  let [printed, text] = ['', ''];
  for (const part of parts) {
    if (typeof part === 'string') text += part;
    else [printed, text] = [printed + escapeTemplate(text) + printAction(part), ''];
  }
  return printed + escapeTemplate(text);
}
