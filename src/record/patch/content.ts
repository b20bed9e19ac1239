import { append } from '../../base/collections.js';
import { quote } from '../../base/syntax/json-print.js';
import type { LazyNode } from '../../base/syntax/lazy-node.js';
import { childrenOf, type Node, type Scalar, scalar } from '../../base/syntax/node.js';
import type { Splice } from '../../base/text.js';
import { formatPath } from '../../base/value/path.js';
import { sameValue, type Value } from '../../base/value/value.js';
import { text as textType } from '../../golden/body/plain.js';
import { isMarkup } from '../../golden/body/type.js';
import type { Content } from '../../golden/read/content.js';
import { soleAction } from '../../golden/template/parse.js';
import { eachAction, templateOf } from '../../golden/template/scope.js';
import type { Bindings } from '../../match/compare/bindings.js';
import { Comparer } from '../../match/compare/comparer.js';
import { renamesIn } from '../../match/compare/renames.js';
import { type Difference, summaryOf } from '../../match/difference.js';
import type { ValueLocation } from '../detect/context.js';
import { realignTemplate } from '../write/realign.js';
import type { Recorder } from '../write/recorder.js';
import { Edits } from './edits.js';
import { patch, type Syntax } from './patch.js';
import { formSyntax } from './syntax/form.js';
import { jsonSyntax } from './syntax/json.js';
import { editLazyNode } from './syntax/large-json.js';
import { markupSyntax } from './syntax/markup.js';
import { YamlSyntax } from './syntax/yaml.js';
import { ShapeWidener } from './widen.js';

/** Each is tried for every new item of its list. */
const maxMoves = 400;

/** Turns the differences of one body or query into edits of its tree. */
export class ContentEditor {
  /** The templates that were kept in strings which were otherwise rewritten. */
  readonly #kept: Map<Node, string[]>;
  readonly #recorder: Recorder;
  readonly #bindings: Bindings;

  constructor(recorder: Recorder, bindings: Bindings, kept: Map<Node, string[]>) {
    this.#recorder = recorder;
    this.#bindings = bindings;
    this.#kept = kept;
  }

  edit(differences: readonly Difference[], base: Omit<ValueLocation, 'path'>, edits: Edits): void {
    const shapes = new Set<Node>();
    const moved = this.#movedItems(differences);
    const widener = new ShapeWidener(this.#recorder.context, this.#bindings, edits, differences);
    for (const difference of differences) {
      const { each, path } = difference;
      if (each) {
        if (shapes.size < shapes.add(each.node).size)
          widener.widen(each.node, [each.items], { ...base, path: each.path });
      } else if (difference.kind === 'missing') edits.removed.add(difference.node);
      else if (difference.kind === 'changed')
        edits.replaced.set(difference.node, this.replacement(difference.node, difference.actual, { ...base, path }));
      else {
        const key =
          typeof path?.key === 'string'
            ? scalar(this.#recorder.key(path.key, { ...base, path: path.parent }))
            : undefined;
        edits.insert(difference.parent, {
          after: difference.after,
          key,
          value: moved.get(difference) ?? this.#recorder.value(difference.actual, { ...base, path }),
        });
      }
    }
    for (const difference of differences) this.#dropEmptyContains(difference, base, edits);
  }

  /** Edits an item of a large body whose differences were summed up. It leaves any other difference alone. */
  editSummarized(difference: Difference, syntax: Syntax, base: Omit<ValueLocation, 'path'>, edits: Edits): void {
    if (difference.kind !== 'changed' || !difference.summary) return;
    const { node, actual, path, summary } = difference;
    const text = editLazyNode(node as LazyNode, syntax, () => {
      const own = new Edits();
      const editor = new ContentEditor(this.#recorder, this.#bindings, new Map());
      editor.edit(summary.comparer.differencesIn(node, actual, path), base, own);
      return own;
    });
    edits.replaced.set(node, scalar(text, 'bare'));
    const kept: string[] = [];
    const holds = (source: string): boolean => text.includes(source) || text.includes(quote(source).slice(1, -1));
    eachAction(node, ({ source }) => holds(source) && kept.push(source));
    if (kept.length > 0) this.#kept.set(node, kept.slice());
  }

  /** `{{ contains }}` goes with its last item. If nothing else describes the list, that is recorded as it is. */
  #dropEmptyContains(difference: Difference, base: Omit<ValueLocation, 'path'>, edits: Edits): void {
    if (difference.kind !== 'missing' || !difference.within || difference.each) return;
    const { parent, path, within } = difference;
    const items = childrenOf(parent);
    if (difference.node !== items[0] || !items.every((item) => edits.removed.has(item))) return;
    for (const item of items) edits.removed.delete(item);
    if (within.node.entries.length > 1) edits.removed.add(parent);
    else edits.replaced.set(within.node, this.#recorder.value(within.items, { ...base, path }));
  }

  /** For each item or key that is new in its place, the one that it is a move of, which then brings its matchers along. */
  #movedItems(differences: readonly Difference[]): Map<Difference, Node> {
    const gone = new Map<Node, Node[]>();
    for (const each of differences)
      if (each.kind === 'missing' && each.parent.kind === 'list' && !each.each) append(gone, each.parent, each.node);
    const moved = new Map<Difference, Node>();
    for (const each of gone.size > 0 ? differences : []) {
      const candidates = each.kind === 'extra' ? gone.get(each.parent) : undefined;
      if (each.kind !== 'extra' || !candidates || candidates.length > maxMoves) continue;
      const comparer = new Comparer(this.#bindings, { section: each.section }, []);
      const index = candidates.findIndex((node) => comparer.fits(node, each.actual));
      if (index < 0) continue;
      moved.set(each, candidates.splice(index, 1)[0]);
    }
    // A value that was recorded anew under its new key would lose its link to other steps.
    for (const [each, { node }] of renamesIn(differences, this.#bindings))
      if (!each.each && hasLink(node)) moved.set(each, node);
    for (const node of moved.values()) {
      const templates: string[] = [];
      eachAction(node, ({ source }) => templates.push(source));
      this.#kept.set(node, templates);
    }
    return moved;
  }

  /** The splices for a text body, whose differences are those of its lines. */
  editText(differences: readonly Difference[], base: Omit<ValueLocation, 'path'>): Splice[] {
    const moved = this.#movedItems(differences);
    return differences.map((difference) => {
      const previous = difference.kind === 'changed' ? (difference.node as Scalar).text : undefined;
      const location = { ...base, path: difference.path, previous };
      if (difference.kind === 'extra') {
        const at = difference.after?.end ?? difference.parent.start;
        const kept = (moved.get(difference) as Scalar | undefined)?.text;
        return { start: at, end: at, text: kept ?? this.#recorder.line(difference.actual as string, location) };
      }
      const { start, end } = difference.node;
      if (difference.kind === 'missing') return { start, end, text: '' };
      const actual = difference.actual as string;
      const text =
        this.realigned(difference.node, actual, location) ??
        (location.path ? this.#recorder.line(actual, location) : this.#recorder.text(actual, location));
      return { start, end, text };
    });
  }

  replacement(old: Node, actual: Value, place: ValueLocation): Node {
    const location = { ...place, previous: old.kind === 'scalar' ? old.text : undefined };
    const template = old.kind === 'scalar' ? templateOf(old) : undefined;
    const name = template && soleAction(template)?.bind;
    // Later steps need the name, whatever kind of value it now has.
    if (name && sameValue(actual, this.#bindings.bound.get(name)))
      return scalar(this.#recorder.binder(actual, name, location));
    const source = typeof actual === 'string' ? this.realigned(old, actual, location) : undefined;
    return source === undefined ? this.#recorder.value(actual, location) : scalar(source);
  }

  /** The old template made to fit, if any of its matchers or variables still hold. */
  realigned(old: Node, actual: string, location: ValueLocation): string | undefined {
    if (old.kind !== 'scalar' || !old.text.includes('{{') || location.pinned.has(formatPath(location.path)))
      return undefined;
    // A secret or an id that was cut in two would be hidden from the recorder.
    const result = realignTemplate(old, actual, this.#bindings, this.#recorder.sliceable(actual, location));
    if (result) this.#kept.set(old, result.kept);
    return result?.source;
  }
}

/** Whether a tree binds a name, or refers to one. */
function hasLink(node: Node): boolean {
  let found = false;
  eachAction(node, ({ bind, expression }) => {
    found ||= bind !== undefined || expression.kind === 'variable';
  });
  return found;
}

function syntaxOf({ type, origin }: Content): Syntax | undefined {
  const text = origin?.text ?? '';
  if (type.syntax === 'json' || type.syntax === 'ndjson') return jsonSyntax(text, type.syntax === 'ndjson');
  if (isMarkup(type)) return markupSyntax(text, type.syntax, type.isStrict);
  return type.syntax === 'yaml' ? new YamlSyntax(text) : type.syntax === 'form' ? formSyntax(text) : undefined;
}

/** Edits a body that is written as text: in place if its syntax can, else as a whole new tree. */
export function editWritten(
  content: Content,
  differences: readonly Difference[],
  editor: ContentEditor,
  base: Omit<ValueLocation, 'path'>,
): Splice[] | Node {
  if (content.type === textType) return editor.editText(differences, base);
  const edits = new Edits();
  const syntax = syntaxOf(content);
  const detailed = differences.filter((difference) => !summaryOf(difference));
  editor.edit(detailed, base, edits);
  if (syntax) for (const difference of differences) editor.editSummarized(difference, syntax, base, edits);
  return (syntax && patch(content.root, edits, syntax)) ?? edits.applyTo(content.root);
}
