// A place is where a difference stands, written so that it is the same in every step and every run:
// `$.items[*].price`, `header Vary`, `status DELETE /posts/{id}`, `calls payments POST /charges $.amount`.

import { formatPath, keysOf, type Path } from '../../base/value/path.js';
import { isAttributeKey } from '../../golden/body/markup/print.js';
import { binary, text } from '../../golden/body/plain.js';
import { isMarkup } from '../../golden/body/type.js';
import { textAt } from '../../golden/read/steps.js';
import { splitPathTemplate } from '../../http/path.js';
import type { Difference } from '../difference.js';
import type { ComparedPart, ListedEffect, MadeEffect } from '../effects/kind.js';
import type { Comparison } from '../message.js';
import type { PreparedStep } from '../prepare.js';

export const bodyPlace = 'body';

/** Takes `17`, `ch_3f9a81c2` and `kQzWmXbTrLpVnYdS`, but not `v1` or `oauth2_tokens`. */
const idLike = /^(?:\d+|(?=(?:\D*\d){2}).{8,}|(?=(?:[^A-Z]*[A-Z]){4})(?=.*[a-z]).{16,})$/;

/** `/posts/{{ .slug }}` is `/posts/{slug}`. */
function withShortTemplates(source: string): string {
  return source.replace(/\{\{(.*?)\}\}/g, (_, inside: string) => `{${/(?:\.|as )([\w-]+)/.exec(inside)?.[1] ?? 'id'}}`);
}

/** `DELETE /posts/{slug}` */
export function routeOf({ step: { request } }: PreparedStep): string {
  const [path] = splitPathTemplate(textAt(request, 'path') ?? '/');
  return withShortTemplates(`${textAt(request, 'method')?.toUpperCase() ?? 'GET'} ${path}`);
}

/** `payments GET /charges/{id}`. One that the file does not list has real ids, which the next run will not repeat. */
export function effectName(effect: ListedEffect | MadeEffect): string {
  const name = effect.kind.nameOf(effect);
  return 'node' in effect
    ? withShortTemplates(name)
    : name.replace(/[\w-]+/g, (word) => (idLike.test(word) ? '{id}' : word));
}

export function effectPlace(effect: ListedEffect | MadeEffect): string {
  return `${effect.kind.key} ${effectName(effect)}`;
}

/** `$.items[3].price` is `$.items[*].price`. */
export function anyIndex(path: Path): string {
  const step = (key: string | number): string =>
    typeof key === 'number' ? '[*]' : formatPath({ parent: undefined, key }).slice(1);
  return `$${keysOf(path).map(step).join('')}`;
}

export function partPlace(listed: ListedEffect, { name }: ComparedPart, place: string): string {
  return [effectPlace(listed), name, place].filter(Boolean).join(' ');
}

/** The place of a difference within its message. `route` is given for a step's own response. */
export function placeOf({ section, path }: Difference, comparison: Comparison, route?: string): string {
  const { expectation, headers, body, hasWrongBody } = comparison;
  const keys = keysOf(path);
  if (section === 'header') {
    const key = keys[0] as string;
    // A body of another type and its Content-Type can only be recorded together.
    if (hasWrongBody && key === 'content-type') return bodyPlace;
    return `header ${expectation?.headers.get(key)?.name ?? headers.groups.get(key)?.name ?? key}`;
  }
  if (section === 'status' && route) return `status ${route}`;
  if (section === 'query') return `query ${keys[0] ?? ''}`.trimEnd();
  if (section !== 'body') return section;
  if (!body || body.type === text || body.type === binary) return bodyPlace;
  if (!isMarkup(body.type)) return anyIndex(path);
  const names = keys.filter((key) => typeof key === 'string').filter((name) => name !== 'html' && name !== 'body');
  return [bodyPlace, ...names.map((name) => (isAttributeKey(name) ? name : `> ${name}`))].join(' ');
}

/** With 403 → 200, the new headers and body are part of that one change. With 200 → 201, they are changes of their own. */
export function isAnotherOutcome({ differences, expectation, fields }: Comparison): boolean {
  const expected = expectation?.fields[0]?.expected?.text;
  return differences.some(({ section }) => section === 'status') && expected?.[0] !== fields.status?.[0];
}
