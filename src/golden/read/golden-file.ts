import { GoldenInputError, LimitError } from '../../base/errors.js';
import type { Source } from '../../base/files/source.js';
import { defaultLimits, type Limits } from '../../base/limits.js';
import { suggest } from '../../base/suggest.js';
import { errorIn, field, type MapNode, type Node } from '../../base/syntax/node.js';
import type { Origin } from '../../base/syntax/origin.js';
import { parseSimpleYaml } from '../../base/syntax/yaml-simple.js';
import { parseYamlTree, type YamlTree } from '../../base/syntax/yaml-tree.js';
import { isMarkdown, yamlBlocksOf } from './markdown.js';
import { checkDocument } from './schema.js';

/** `steps` is the usual file. The flat forms hold one message at the top level, and are not run. */
export type Form = 'steps' | 'request' | 'response' | 'body';

export interface GoldenFile {
  source: Source;
  form: Form;
  documents: MapNode[];
  aliases: YamlTree['aliases'];
}

const stepKeys = ['request', 'response', 'include'];
const foreignKeys: Record<string, string[]> = {
  'an OpenAPI document': ['openapi', 'swagger', 'components', 'paths'],
  'a JSON Schema': ['$schema', '$ref', '$defs', 'definitions', 'properties', 'type', 'allOf', 'anyOf', 'oneOf'],
};

/** Parses the YAML of a golden or config file, placing any fault in it. */
export function parseYamlSource(source: Source, limits: Limits): YamlTree {
  const simple =
    isMarkdown(source.path) || limits.nesting < defaultLimits.nesting ? undefined : parseSimpleYaml(source);
  if (simple) return { documents: simple, aliases: [] };
  const loneReturn = source.text.includes('\r') ? source.text.search(/\r(?!\n)/) : -1;
  if (loneReturn >= 0) {
    const position = source.locate(loneReturn);
    const reason = 'a line ends in a lone carriage return; save the file with LF or CRLF line ends';
    throw new GoldenInputError(reason, position && { ...position, source: position.source.split('\r')[0] });
  }
  const origin: Origin = isMarkdown(source.path) ? { text: yamlBlocksOf(source), locate: source.locate } : source;
  return withinLimits(source.name, () => parseYamlTree(origin, limits, true));
}

/** Turns a limit that a file exceeds into an input error that names the file. */
export function withinLimits<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LimitError ? new GoldenInputError(`${name}: ${error.message}`) : error;
  }
}

/** Reads a golden file, or says what else the file is. */
export function parseGoldenFile(source: Source, limits: Limits): GoldenFile | { foreign: string } {
  if (/[/\\]goldwire\.config\.[^/\\]*$/.test(source.path)) return { foreign: 'a config' };
  const { documents, aliases } = parseYamlSource(source, limits);
  if (documents.length === 0) {
    throw new GoldenInputError(
      `${source.name} holds no ${isMarkdown(source.path) ? 'fenced `yaml goldwire` block' : 'request'}`,
    );
  }
  const has = (node: Node, keys: string[]): boolean => node.kind === 'map' && keys.some((key) => field(node, key));
  const hasSteps = documents.some((document) => has(document, stepKeys));
  const foreign = hasSteps ? undefined : Object.keys(foreignKeys).find((kind) => has(documents[0], foreignKeys[kind]));
  if (foreign && !isMistyped(documents[0])) return { foreign };

  for (const document of documents) checkDocument(document);
  const forms = documents.map((document): Form => {
    if (has(document, stepKeys)) return 'steps';
    if (has(document, ['statusCode', 'status'])) return 'response';
    if (has(document, ['method', 'path'])) return 'request';
    return has(document, ['body', 'bodyType', 'bodyFile']) ? 'body' : 'steps';
  });
  const flat = forms.findIndex((form) => form !== 'steps');
  if (flat >= 0 && documents.length > 1)
    throw errorIn(documents[flat], 'in a file of steps, these keys go under request or response');
  return { source, form: forms[0], documents: documents as MapNode[], aliases };
}

/** Whether a file with a key of another kind, such as `type`, is more likely an exchange with a slip in it. */
function isMistyped(root: Node): boolean {
  if (root.kind !== 'map' || field(root, 'openapi') || field(root, 'swagger')) return false;
  return root.entries.some(
    ({ key, value }) =>
      (key.text !== 'responses' && suggest(key.text, stepKeys) !== '') ||
      (value.kind === 'scalar' && value.text.endsWith('golden.schema.json')),
  );
}

/** Like `parseGoldenFile`, for a file that must be one. */
export function expectGoldenFile(source: Source, limits: Limits): GoldenFile {
  const file = parseGoldenFile(source, limits);
  if ('foreign' in file) throw new GoldenInputError(`${source.name} is ${file.foreign}, not a golden file`);
  return file;
}
