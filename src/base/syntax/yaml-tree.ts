import type * as Yaml from 'yaml';
import { LimitError } from '../errors.js';
import { lazy } from '../lazy.js';
import type { Limits } from '../limits.js';
import { lineEnd, lineStart } from '../text.js';
import { type Disguise, disguiseTemplates } from './delimiters.js';
import { rejectDuplicateKeys } from './json-tree.js';
import { childrenOf, type Entry, errorIn, type Node, type Scalar, type ScalarStyle } from './node.js';
import { errorAt, type Origin } from './origin.js';
import { resolvePlain } from './yaml-scalar.js';

const yaml = lazy<typeof Yaml>('yaml');

export interface YamlTree {
  /** The documents that hold anything. */
  documents: Node[];
  aliases: { alias: Node; anchor: Node }[];
}

const styles: Record<string, ScalarStyle> = {
  PLAIN: 'plain',
  QUOTE_SINGLE: 'single',
  QUOTE_DOUBLE: 'double',
  BLOCK_LITERAL: 'literal',
  BLOCK_FOLDED: 'folded',
};

// Valid escapes are left to YAML; any other backslash in a template belongs to its pattern.
const yamlSyntax = /\\[\\"]|[\\"{}[\],:#]/g;

const clearerMessages: Record<string, string> = {
  TAB_AS_INDENT: 'a tab is used as indentation; YAML needs spaces',
  BLOCK_AS_IMPLICIT_KEY: 'a value cannot hold ": " or run into the next key; quote it or fix the indentation',
};

/** Prettier takes `id: {{ .id }}` for a map in a map, and writes `id: { { .id } }`. */
const splitTemplate =
  'the braces of this template stand apart, as Prettier writes them; join them, and put the template in quotes or the file in .prettierignore';

function explain({ code, message, pos: [at] }: Yaml.YAMLError, text: string): string {
  if (text.slice(lineStart(text, at), lineEnd(text, at)).includes(':\u00a0'))
    return 'a no-break space follows the colon; YAML needs a plain one';
  // As in `ignore: [$.items[*].id]`.
  if (code === 'MISSING_CHAR' && text[at] === '[') return 'between brackets or braces, a value with [ needs quotes';
  return clearerMessages[code] ?? message;
}

/** Parses YAML. With `templates`, `id: {{ .id }}` is a string, where YAML alone would see a map. */
export function parseYamlTree(origin: Origin, limits: Limits, templates: boolean): YamlTree {
  const disguise = templates ? disguiseTemplates(origin.text, yamlSyntax) : undefined;
  const builder = new TreeBuilder(origin, limits, disguise);
  const composer = new (yaml().Composer)({ schema: 'failsafe', uniqueKeys: false, merge: false });
  const documents: Node[] = [];
  for (const document of composer.compose(tokens(disguise?.text ?? origin.text, limits))) {
    const [error] = document.errors;
    if (error) throw errorAt(origin, error.pos[0], `invalid YAML: ${explain(error, origin.text)}`);
    const node = document.contents && builder.document(document.contents);
    if (node && node.end > node.start) documents.push(node);
  }
  return { documents, aliases: builder.aliases };
}

// The depth is checked while lexing, because the composer recurses and would overflow the stack first.
function* tokens(text: string, limits: Limits): Generator<Yaml.CST.Token> {
  const parser = new (yaml().Parser)();
  for (const lexeme of new (yaml().Lexer)().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > limits.nesting + 2) throw new LimitError('YAML nesting', 'nesting', limits.nesting);
  }
  yield* parser.end();
}

class TreeBuilder {
  readonly aliases: YamlTree['aliases'] = [];
  readonly #anchors = new Map<string, Node>();
  readonly #origin: Origin;
  readonly #limits: Limits;
  readonly #disguise: Disguise | undefined;
  #copies = 0;

  constructor(origin: Origin, limits: Limits, disguise: Disguise | undefined) {
    this.#origin = origin;
    this.#limits = limits;
    this.#disguise = disguise;
  }

  document(contents: Yaml.ParsedNode): Node {
    this.#anchors.clear();
    return this.#node(contents, 0);
  }

  #node(parsed: Yaml.ParsedNode, depth: number): Node {
    const { isAlias, isMap, isSeq } = yaml();
    const origin = this.#origin;
    const [start, end] = parsed.range;
    if (isAlias(parsed)) return this.#alias(parsed.source, start, end, depth);
    if (parsed.tag && !/^tag:yaml.org,2002:(?:str|int|float|bool|null|map|seq)$/.test(parsed.tag)) {
      throw errorAt(origin, start, `the YAML tag ${parsed.tag.replace('tag:yaml.org,2002:', '!!')} is not supported`);
    }
    let node: Node;
    if (isMap(parsed)) {
      const own = parsed.items.map((pair) => this.#entry(pair, depth + 1));
      const flow = parsed.flow === true;
      const last = flow ? end : own[own.length - 1].value.end;
      node = { kind: 'map', origin, start, end: last, entries: this.#merge(own), flow };
    } else if (isSeq(parsed)) {
      const items = parsed.items.map((item) => this.#node(item, depth + 1));
      const flow = parsed.flow === true;
      node = { kind: 'list', origin, start, end: flow ? end : items[items.length - 1].end, items, flow };
    } else node = this.#scalar(parsed);
    if (parsed.anchor || parsed.tag) node.decorated = true;
    if (parsed.anchor) this.#anchors.set(parsed.anchor, node);
    return node;
  }

  #scalar(parsed: Yaml.Scalar.Parsed): Scalar {
    const origin = this.#origin;
    const style = styles[parsed.type ?? 'PLAIN'];
    const text = this.#disguise?.reveal(parsed.source) ?? parsed.source;
    const typed = parsed.tag ? !parsed.tag.endsWith(':str') : style === 'plain';
    let [start, end] = parsed.range;
    if (style === 'literal' || style === 'folded') {
      // Blank lines at the end are only content when the block keeps them, with `+`.
      const keepsBlanks = /^[|>]\d?\+/.test(origin.text.slice(start, start + 3));
      if (keepsBlanks) end -= /\r?\n[ \t]*$|$/.exec(origin.text.slice(start, end))?.[0].length ?? 0;
      else while (/\s/.test(origin.text[end - 1])) end--;
      end = lineEnd(origin.text, end);
    } else if (start === end) {
      while (start > 0 && /[ \t]/.test(origin.text[start - 1])) end = --start;
    }
    return { kind: 'scalar', origin, start, end, value: typed ? resolvePlain(text) : text, text, style };
  }

  #entry(pair: Yaml.Pair<Yaml.ParsedNode, Yaml.ParsedNode | null>, depth: number): Entry {
    const key = this.#node(pair.key, depth);
    if (key.kind !== 'scalar') {
      const isSplit = key.kind === 'map' && /\{\s+$/.test(this.#origin.text.slice(0, key.start));
      throw errorIn(key, isSplit ? splitTemplate : 'a key must be text');
    }
    const value: Node = pair.value
      ? this.#node(pair.value, depth)
      : { kind: 'scalar', origin: this.#origin, start: key.end, end: key.end, value: null, text: '', style: 'plain' };
    return { key: { ...key, value: key.text }, value };
  }

  #merge(own: Entry[]): Entry[] {
    rejectDuplicateKeys(own);
    const taken = new Set(own.map(({ key }) => key.text));
    return own.flatMap((entry) => {
      if (entry.key.text !== '<<' || entry.key.style !== 'plain') return [entry];
      return (entry.value.kind === 'list' ? entry.value.items : [entry.value]).flatMap((source) => {
        if (source.kind !== 'map') throw errorIn(source, 'a merge key (<<) takes a map');
        const inherited = source.entries.filter(({ key }) => !taken.has(key.text) && taken.add(key.text));
        return inherited.map((each) => ({ ...each, inherited: true }));
      });
    });
  }

  #alias(name: string, start: number, end: number, depth: number): Node {
    const anchor = this.#anchors.get(name);
    if (!anchor) throw errorAt(this.#origin, start, `the alias *${name} has no finished anchor before it`);
    const alias: Node = { ...this.#copy(anchor, depth), start, end, alias: true, decorated: false };
    this.aliases.push({ alias, anchor });
    return alias;
  }

  // Each use gets nodes of its own, so that an update can tell them apart.
  #copy(node: Node, depth: number): Node {
    const { aliasGrowth, nesting } = this.#limits;
    this.#copies += node.kind === 'scalar' ? 1 + (node.text.length >> 8) : 1;
    if (this.#copies > aliasGrowth) throw new LimitError('the growth through YAML aliases', 'aliasGrowth', aliasGrowth);
    if (depth > nesting) throw new LimitError('YAML nesting', 'nesting', nesting);
    if (node.kind === 'scalar') return { ...node };
    const children = childrenOf(node).map((child) => this.#copy(child, depth + 1));
    if (node.kind === 'list') return { ...node, items: children };
    return { ...node, entries: node.entries.map((entry, index) => ({ ...entry, value: children[index] })) };
  }
}
