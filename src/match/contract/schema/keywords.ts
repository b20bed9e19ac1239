import { messageOf } from '../../../base/errors.js';
import { suggest } from '../../../base/suggest.js';
import { childrenOf, dataOf, errorIn, type Node } from '../../../base/syntax/node.js';
import { Num } from '../../../base/value/number.js';
import { schemaFormats } from './formats.js';
import { isOldDraft, type Part } from './part.js';

/** An OpenAPI version's dialect, or `schema`: a JSON Schema of any draft, whose keywords and formats must be known. */
export type Dialect = 'schema' | '2.0' | '3.0' | '3.1';

/** The dialect of an OpenAPI document that goldwire reads. 3.2 has that of 3.1. */
export function dialectOf(root: Part): Dialect | undefined {
  if (/^2(?:\.0)?$/.test(root.text('swagger') ?? '')) return '2.0';
  const minor = /^3\.([012])(?!\d)/.exec(root.text('openapi') ?? '')?.[1];
  return minor === undefined ? undefined : minor === '0' ? '3.0' : '3.1';
}

const words = (text: string): string[] => text.split(' ');
export const holdsSchema = words(
  'items additionalItems unevaluatedItems contains additionalProperties unevaluatedProperties propertyNames not if then else',
);
export const holdsList = words('allOf anyOf oneOf prefixItems');
export const holdsMap = words('properties patternProperties dependentSchemas dependencies');
const annotations = words(
  '$ref $schema $id id $anchor $comment $defs $vocabulary definitions title description default deprecated example examples readOnly writeOnly nullable discriminator xml externalDocs contentEncoding contentMediaType contentSchema',
);
const types = words('string number integer boolean array object null');

const numberIn = (node: Node): number =>
  node.kind === 'scalar' && node.value instanceof Num ? Number(node.value.text) : Number.NaN;
const isNumber = (node: Node): boolean => !Number.isNaN(numberIn(node));
const isBoolean = (node: Node): boolean => node.kind === 'scalar' && typeof node.value === 'boolean';
const isNames = (node: Node): boolean => node.kind === 'list' && node.items.every(({ kind }) => kind === 'scalar');

type ValueRule = [wanted: string, holds: (node: Node) => boolean];
const rule = (keywords: string, ...valueRule: ValueRule): [string, ValueRule][] =>
  words(keywords).map((keyword) => [keyword, valueRule]);

/** The keywords that check a value themselves, with what each takes. */
export const assertions = new Map([
  ...rule('const type', 'anything', () => true),
  ...rule('enum', 'a list', (node) => node.kind === 'list'),
  ...rule('required', 'a list of names', isNames),
  ...rule('dependentRequired', 'a map of lists', (node) => node.kind === 'map' && childrenOf(node).every(isNames)),
  ...rule('format pattern', 'text', (node) => node.kind === 'scalar'),
  ...rule('minimum maximum', 'a number', isNumber),
  ...rule('exclusiveMinimum exclusiveMaximum', 'a number', (node) => isNumber(node) || isBoolean(node)),
  ...rule('multipleOf', 'above 0', (node) => numberIn(node) > 0),
  ...rule('uniqueItems', 'true or false', isBoolean),
  ...rule(
    'minLength maxLength minItems maxItems minContains maxContains minProperties maxProperties',
    'a whole number',
    (node) => Number.isInteger(numberIn(node)) && numberIn(node) >= 0,
  ),
]);
const known = [...holdsSchema, ...holdsList, ...holdsMap, ...assertions.keys(), ...annotations];

/** Patterns in the wild hold escapes such as `\-` that Unicode mode refuses. */
export function lenientRegExp(pattern: string): RegExp {
  try {
    return new RegExp(pattern, 'u');
  } catch {
    return new RegExp(pattern);
  }
}

/** The keywords of a schema that count. Before 2019-09 and OpenAPI 3.1, those beside a `$ref` do not. */
export function keywordsOf(schema: Part, dialect: Dialect): [string, Part][] {
  const isOld = dialect === '2.0' || dialect === '3.0' || isOldDraft(schema.home.metaSchema);
  return isOld && schema.text('$ref') !== undefined ? [] : schema.entries();
}

/** Throws at the first fault in a schema or in one that it reaches. Those in `checked` are not read again. */
export function checkSchema(root: Part, dialect: Dialect, checked: WeakSet<Node>): void {
  const seen = new Set<Node>();
  const queue = [root];
  for (const schema of queue) {
    const { node } = schema;
    if (isBoolean(node) || checked.has(node) || seen.size === seen.add(node).size) continue;
    if (node.kind !== 'map') throw errorIn(node, 'a schema must be a map');
    // It throws for references that only go round in a circle.
    if (schema.resolved() !== schema) queue.push(schema.target() as Part);
    for (const [key, child] of keywordsOf(schema, dialect))
      for (const subschema of checkKeyword(key, child, dialect)) queue.push(subschema);
  }
  for (const node of seen) checked.add(node);
}

/** Gives the subschemas of a keyword. */
function checkKeyword(key: string, child: Part, dialect: Dialect): Part[] {
  const { node } = child;
  if (holdsList.includes(key) || (key === 'items' && node.kind === 'list')) {
    if (node.kind !== 'list' || (node.items.length === 0 && key !== 'items'))
      throw errorIn(node, `${key} must be a list of schemas`);
    return child.items();
  }
  if (holdsSchema.includes(key)) return [child];
  if (holdsMap.includes(key)) {
    if (node.kind !== 'map') throw errorIn(node, `${key} must be a map of schemas`);
    if (key === 'patternProperties') for (const entry of node.entries) checkPattern(entry.key.text, entry.key);
    return child.entries().flatMap(([, each]) => (key === 'dependencies' && isNames(each.node) ? [] : [each]));
  }
  if (assertions.has(key)) checkAssertion(key, child, dialect);
  else if (!annotations.includes(key) && !key.startsWith('x-')) rejectUnknown(key, node, dialect);
  return [];
}

function checkAssertion(key: string, { node }: Part, dialect: Dialect): void {
  const [wanted, holds] = assertions.get(key) as ValueRule;
  // Generators of OpenAPI documents write `required: true` on a property, as draft 3 did.
  if (!holds(node) && !(key === 'required' && dialect !== 'schema' && isBoolean(node)))
    throw errorIn(node, `invalid schema: ${key} must be ${wanted}`);
  const text = node.kind === 'scalar' ? node.text : '';
  if (key === 'pattern') checkPattern(text, node);
  if (key === 'format' && dialect === 'schema' && !Object.hasOwn(schemaFormats(), text))
    throw errorIn(node, `unknown format "${text}"${suggest(text, Object.keys(schemaFormats()))}`);
  for (const item of key !== 'type' ? [] : node.kind === 'list' ? node.items : [node]) {
    const type = String(dataOf(item));
    if (!types.includes(type) && !(type === 'file' && dialect !== 'schema'))
      throw errorIn(item, `invalid schema: unknown type "${type}"${suggest(type, types)}`);
  }
}

function checkPattern(pattern: string, node: Node): void {
  try {
    lenientRegExp(pattern);
  } catch (error) {
    throw errorIn(node, `invalid schema: ${messageOf(error)}`);
  }
}

/** OpenAPI documents carry other tools' keywords, so there only a near misspelling of a known one is refused. */
function rejectUnknown(key: string, node: Node, dialect: Dialect): void {
  if (/^\$(?:dynamic|recursive)/.test(key)) throw errorIn(node, `${key} is not supported`);
  const hint = suggest(key, known);
  if (dialect === 'schema' || (hint !== '' && key.length > 5))
    throw errorIn(node, `unknown schema keyword "${key}"${hint}`);
}
