import type { ErrorObject, ValidateFunction } from 'ajv';
import { GoldenInputError } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import { type Node, positionOf } from '../../base/syntax/node.js';
import { Num } from '../../base/value/number.js';
import type { Key } from '../../base/value/path.js';
import { validateConfig, validateDocument } from './validators.generated.js';

const typeWords: Record<string, string> = {
  object: 'a map',
  array: 'a list',
  string: 'text',
  number: 'a number',
  integer: 'a whole number',
  boolean: 'true or false',
};

export function checkDocument(root: Node): void {
  check(validateDocument, outline(root), 'a document', root);
}

/** `tree` places errors in the config's file, if it has one. */
export function checkConfig(config: unknown, name: string, tree?: Node): void {
  check(validateConfig, config, name, tree);
}

/** The node that `keys` lead to, or the last one on the way. With `asKey`, its key instead. */
export function nodeAt(root: Node, keys: readonly Key[], asKey = false): Node {
  let node = root;
  for (const [depth, key] of keys.entries()) {
    const entry = node.kind === 'map' ? node.entries.find((each) => each.key.text === String(key)) : undefined;
    const next =
      node.kind === 'list' ? node.items[Number(key)] : asKey && depth === keys.length - 1 ? entry?.key : entry?.value;
    if (!next) break;
    node = next;
  }
  return node;
}

/** The data that the schema looks at. It says nothing of bodies, so they are not copied. */
function outline(node: Node): unknown {
  if (node.kind === 'scalar') return node.value instanceof Num ? Number(node.value.text) : node.value;
  if (node.kind === 'list') return node.items.map(outline);
  const object: Record<string, unknown> = {};
  for (const { key, value } of node.entries) {
    if (key.text === '__proto__') Object.defineProperty(object, key.text, { value: outline(value), enumerable: true });
    else object[key.text] = key.text === 'body' ? '' : outline(value);
  }
  return object;
}

function check(validate: ValidateFunction, data: unknown, name: string, tree: Node | undefined): void {
  if (validate(data)) return;
  const [error] = validate.errors as ErrorObject[];
  const keys = error.instancePath
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  const unknown: string | undefined = error.params.additionalProperty;
  if (unknown === undefined) {
    throw new GoldenInputError(`${keys.join('.') || name} ${explain(error)}`, tree && positionOf(nodeAt(tree, keys)));
  }
  const known = Object.keys(error.parentSchema?.properties ?? {});
  const place = keys.length > 0 ? ` in ${keys.join('.')}` : tree ? '' : ` in ${name}`;
  const hint = suggest(unknown, known) || `; the keys here are ${known.join(', ')}`;
  throw new GoldenInputError(
    `unknown key "${unknown}"${place}${hint}`,
    tree && positionOf(nodeAt(tree, [...keys, unknown], true)),
  );
}

function explain({ keyword, params, parentSchema, message }: ErrorObject): string {
  // A schema with a pattern describes itself in words that finish this sentence.
  if (parentSchema?.pattern) return `must be ${parentSchema.description}`;
  if (keyword === 'enum') return `must be one of ${params.allowedValues.join(', ')}`;
  if (keyword === 'required') return `needs the key "${params.missingProperty}"`;
  if (keyword !== 'type') return message ?? 'is invalid';
  return `must be ${[params.type]
    .flat()
    .flatMap((type: string) => typeWords[type] ?? [])
    .join(' or ')}`;
}
