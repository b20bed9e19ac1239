import type { Position } from '../base/errors.js';
import { suggest } from '../base/suggest.js';
import { type Node, positionOf, type Scalar } from '../base/syntax/node.js';
import { sameValue, type Value } from '../base/value/value.js';
import { form, parseQuery } from '../golden/body/form.js';
import { binary, readableType, text } from '../golden/body/plain.js';
import type { BodyType } from '../golden/body/type.js';
import { type NormalizedHeaders, normalizeHeaders } from '../golden/normalize/default-headers.js';
import { type Normalized, normalizeBody, prunedNodes } from '../golden/normalize/normalize.js';
import { type Rules, resolveRules } from '../golden/normalize/rules.js';
import type { Content } from '../golden/read/content.js';
import { type Expectation, expectedContent, type Field, treesOf } from '../golden/read/expectation.js';
import type { HeaderGroup } from '../golden/read/header-fields.js';
import { bindersIn } from '../golden/template/check.js';
import { eachAction, isMatcher, renderValue, type Scope } from '../golden/template/scope.js';
import { splitTarget } from '../http/message.js';
import { decodePath } from '../http/path.js';
import { Bindings, type Phase } from './compare/bindings.js';
import { Comparer } from './compare/comparer.js';
import { compareHeaders } from './compare/header-list.js';
import type { FilledPattern } from './compare/json-pattern.js';
import { bindRenamed } from './compare/renames.js';
import type { Difference } from './difference.js';
import type { ParsedBody, Received } from './received.js';
import { textBodyHint } from './text-hint.js';

/** A fault that no update can record away, such as a capture that finds nothing. */
export interface Violation {
  path: string;
  message: string;
  position?: Position;
}

export interface NormalizedBody extends Normalized {
  type: BodyType;
}

/** A message set against what a file expects of it. With no expectation, it is only normalized. */
export interface Comparison {
  expectation: Expectation | undefined;
  /** Given for the response of a step, if the config has `commonHeaders`. */
  commonHeaders: ReadonlyMap<string, HeaderGroup> | undefined;
  received: Received;
  rules: Rules;
  /** The expected body, as it was read for this comparison. */
  content: Content | undefined;
  /** The actual message, as it was compared. */
  fields: Partial<Record<Field['section'], string>>;
  query: Normalized | undefined;
  headers: NormalizedHeaders;
  body: NormalizedBody | undefined;
  /** It stands in for `content` and `body`, where the body has the text of a pattern. */
  filled: FilledPattern | undefined;
  differences: Difference[];
  /** Set when the bodies cannot be compared: one is empty, or they are of different types. */
  hasWrongBody: boolean;
  /** Values that fail a matcher in `defaults`. */
  unmetDemands: Difference[];
  violations: Violation[];
  bindings: Bindings;
}

const phases: Phase[] = ['binders', 'references', 'final'];

export function differs({ differences, hasWrongBody }: Comparison): boolean {
  return differences.length > 0 || hasWrongBody;
}

export function isViolated({ unmetDemands, violations }: Comparison): boolean {
  return unmetDemands.length + violations.length > 0;
}

export function normalized(parsed: ParsedBody | undefined, rules: Rules): NormalizedBody | undefined {
  return parsed && Object.assign(normalizeBody(parsed.value, parsed.type, rules), { type: parsed.type });
}

/** A download is read as what it holds, unless the file asks for its bytes. */
export function bodyOf(received: Received, wanted: BodyType | undefined): ParsedBody | undefined {
  const parsed = received.parsed(wanted);
  const readable = parsed?.type === binary && wanted !== binary ? readableType(received.payload) : undefined;
  return (readable && received.as(readable)) ?? parsed;
}

/** `open` names variables that are not in scope, and that take whatever value stands in their place. */
export function compareMessage(
  expectation: Expectation | undefined,
  received: Received,
  givenRules: Rules,
  scope: Scope,
  open?: Iterable<string>,
  filled?: FilledPattern,
): Comparison {
  const rules = resolveRules(givenRules, scope);
  const { message } = received;
  const skipsBody = filled !== undefined || expectation?.ignoresBody;
  const content =
    expectation && !skipsBody
      ? expectedContent(expectation, expectation.type ? undefined : received.parsed()?.type)
      : undefined;
  const parsed = skipsBody ? undefined : bodyOf(received, content?.type ?? expectation?.namedType);
  const body = normalized(parsed, rules);
  const target = 'path' in message ? splitTarget(message.path) : undefined;
  const comparison: Comparison = {
    expectation,
    commonHeaders: undefined,
    received,
    rules,
    content,
    fields:
      'status' in message
        ? { status: String(message.status) }
        : 'path' in message
          ? { method: message.method, path: decodePath(target?.[0] ?? '') }
          : {},
    query: target && normalizeBody(parseQuery(target[1]), form, { ...rules, pick: [] }),
    headers: normalizeHeaders(message.headers, rules),
    body,
    filled,
    differences: [],
    hasWrongBody: false,
    unmetDemands: [],
    violations: emptyPicks(body, parsed, received, rules),
    bindings: new Bindings(
      scope,
      expectation ? treesOf(expectation, filled ? { root: filled.pattern.templates } : content) : [],
      open,
    ),
  };
  const { bindings } = comparison;
  for (const phase of phases) {
    if (!expectation || (phase !== 'final' && !bindings.hasUnbound)) continue;
    bindings.phase = phase;
    compareParts(comparison, expectation, scope);
  }
  if (bindings.hasUnbound && comparison.differences.length > 1) bindRenamed(comparison.differences, bindings);
  if (expectation && bindings.bound.size > 0 && !differs(comparison)) checkBinders(comparison, expectation, scope);
  if (rules.defaults.length > 0) checkDemands(comparison, scope);
  return comparison;
}

function compareParts(comparison: Comparison, expectation: Expectation, scope: Scope): void {
  comparison.differences = [];
  comparison.bindings.takenAsNew.clear();
  compareBody(comparison, expectation, scope);
  const inBody = comparison.differences;
  comparison.differences = [];
  compareStart(comparison, expectation);
  compareHeaders(comparison, expectation);
  if (inBody.length > 0) comparison.differences = comparison.differences.concat(inBody);
}

/** A name whose matcher took no value keeps the one that it had. With none, its references have nothing to equal. */
function checkBinders(comparison: Comparison, expectation: Expectation, scope: Scope): void {
  const { bindings, content, violations } = comparison;
  const holds = (): boolean => {
    const trial = { ...comparison };
    compareParts(trial, expectation, scope);
    return !differs(trial);
  };
  for (const { bind = '', source } of bindings.idleBinders(holds)) {
    if (sameValue(bindings.bound.get(bind) as Value, scope.vars.get(bind))) continue;
    const binder = treesOf(expectation, content)
      .flatMap(bindersIn)
      .find(({ action }) => action.bind === bind);
    const message = `${source} took no value here, so there is nothing for {{ .${bind} }} to equal`;
    violations.push({ path: `.${bind}`, message, position: binder && positionOf(binder.node) });
  }
}

function checkDemands({ headers, query, body, unmetDemands }: Comparison, scope: Scope): void {
  for (const [section, part] of [
    ['header', headers],
    ['query', query],
    ['body', body],
  ] as const) {
    for (const { pattern, value, path } of part?.demands ?? [])
      new Comparer(new Bindings(scope, []), { section }, unmetDemands).compare(pattern, value, path);
  }
}

function emptyPicks(
  body: NormalizedBody | undefined,
  parsed: ParsedBody | undefined,
  received: Received,
  { pickPosition: position }: Rules,
): Violation[] {
  if (!body || !position) return [];
  const keys = parsed?.value instanceof Map ? [...parsed.value.keys()] : [];
  const hint = textBodyHint(parsed, received);
  return body.emptyPicks.map(({ source }) => ({
    path: source,
    message: `pick finds nothing here${hint || suggest(source.replace(/^\$?\./, ''), keys)}`,
    position,
  }));
}

function compareStart({ fields, query, rules, bindings, differences }: Comparison, expectation: Expectation): void {
  for (const { section, expected } of expectation.fields) {
    const actual = fields[section] as string;
    if (expected) new Comparer(bindings, { section }, differences).compare(expected, actual);
    else
      differences.push({ kind: 'extra', section, path: undefined, parent: expectation.node, after: undefined, actual });
  }
  if (!expectation.query || !query) return;
  const { root } = expectation.query.content;
  const pruned = prunedNodes(root, form, { ...rules, pick: [] }, (node) => bindings.valueFor(node));
  new Comparer(bindings, { section: 'query', unordered: query.unordered, pruned }, differences).compare(
    root,
    query.value,
  );
}

function compareBody(comparison: Comparison, expectation: Expectation, scope: Scope): void {
  const { content, body, filled, rules, bindings, differences } = comparison;
  if (filled) compareFilled(comparison, filled);
  if (filled || expectation.ignoresBody) return;
  if (!content || !body || content.type !== body.type) {
    const acceptsEmpty = !content || bindings.acceptsMissing(content.root) || isEmptyContent(content);
    // A text that the rules have emptied is recorded as no body.
    comparison.hasWrongBody = body
      ? content !== undefined || !(body.type === text && body.value === '')
      : !acceptsEmpty;
    return;
  }
  const { root, type } = content;
  const comparer = new Comparer(
    bindings,
    {
      section: 'body',
      unordered: body.unordered,
      pruned: prunedNodes(root, type, rules, (node) => bindings.valueFor(node)),
    },
    differences,
  );
  if (type.syntax === 'text') comparer.compareText(root as Scalar, body.value as string);
  else if (
    !comparer.compare(root, body.value) &&
    type.equal &&
    !holdsMatcher(root, scope) &&
    type.equal(renderValue(root, scope), body.value)
  ) {
    differences.length = 0;
  }
}

function compareFilled({ bindings, differences }: Comparison, { pattern, values }: FilledPattern): void {
  const comparer = new Comparer(bindings, { section: 'body' }, differences);
  for (let index = 0; index < values.length; index++) {
    // The other phases only bind names.
    if (bindings.phase !== 'final' && !bindings.hasUnbound) return;
    comparer.compare(pattern.placeholders[index], values[index]);
  }
}

function isEmptyContent({ root, type }: Content): boolean {
  if (root.kind === 'scalar') return type.textual === true && root.text === '';
  return root.kind === 'list'
    ? type.name === 'ndjson' && root.items.length === 0
    : type === form && root.entries.length === 0;
}

function holdsMatcher(root: Node, { library, vars }: Scope): boolean {
  let found = false;
  eachAction(root, (action, _node, isKey) => {
    found ||= isKey || isMatcher(action, library, (name) => vars.has(name));
  });
  return found;
}
