import type { MarkupNode } from './node.js';

// The strict types keep the white space between words and inline elements. It is noted in one more attribute of the
// element beside it, so that texts and positions are the same as in the plain types, and selectors work in both.

/** No real attribute has a blank in its name. */
export const spaceAttribute = '(white space)';
const sides = ['before', 'at its start', 'at its end', 'after'] as const;
export type Side = (typeof sides)[number];

/** How an element takes part in a line of text. A `box` is inline outside, and a block inside. */
export type Display = 'block' | 'inline' | 'box' | 'none';

const tags = (display: Display, names: string): [string, Display][] =>
  names.split(/\s+/).map((name) => [name, display]);
const displays = new Map([
  ...tags(
    'block',
    `!doctype address article aside blockquote body br caption center col colgroup dd details dialog dir div dl dt
    fieldset figcaption figure footer form frame frameset h1 h2 h3 h4 h5 h6 head header hgroup hr html legend li listing
    main menu nav ol optgroup option p pre search section summary table tbody td tfoot th thead tr ul xmp
    circle clipPath defs ellipse g line linearGradient mask path polygon polyline radialGradient rect stop symbol text use`,
  ),
  ...tags('box', 'audio button canvas iframe math meter object progress select svg textarea video'),
  ...tags(
    'none',
    '#comment area base datalist desc link meta noembed noframes noscript param script source style template title track',
  ),
]);

export function displayOf(tag: string): Display {
  return displays.get(tag) ?? 'inline';
}

export function hasSpace(note: string | undefined, side: Side): boolean {
  return note?.includes(side) === true;
}

type Marked = Exclude<MarkupNode, { kind: 'text' }>;
/** A run of white space, by the element that it is noted on. */
type Gap = [owner: Marked | undefined, side: Side];
/** Gives an element's children, the same ones each time. It gives none where all white space is kept anyway. */
type Children = (element: MarkupNode) => MarkupNode[];

/** The gaps of a page that a browser shows: the first of each run between two things on one line. */
export function visibleGaps(document: MarkupNode[], childrenOf: Children): Gap[] {
  const gaps: Gap[] = [];
  const flow = (nodes: MarkupNode[], line: { hasContent: boolean; pending?: Gap }, parent?: Marked): void => {
    const content = (): void => {
      if (line.pending) gaps.push(line.pending);
      Object.assign(line, { hasContent: true, pending: undefined });
    };
    for (const [index, node] of nodes.entries()) {
      if (node.kind === 'text') {
        const { leading, trailing, isBlank } = edgesOf(nodes, index, parent);
        if (line.hasContent) line.pending ??= leading?.gap;
        if (!isBlank) content();
        if (line.hasContent) line.pending ??= trailing?.gap;
        continue;
      }
      const [display, children] = [displayOf(node.name), childrenOf(node)];
      if (display === 'inline' && children.length > 0) flow(children, line, node);
      else flow(children, { hasContent: false });
      if (display === 'block') Object.assign(line, { hasContent: false, pending: undefined });
      // An empty inline element is an image, a field or an icon.
      else if (display === 'box' || (display === 'inline' && children.length === 0)) content();
    }
  };
  flow(document, { hasContent: false });
  return gaps;
}

/** The gaps in the elements of XML that mix text and elements, or that have only a blank between two elements. */
export function mixedGaps(nodes: MarkupNode[], childrenOf: Children, parent?: Marked): Gap[] {
  const texts = nodes.flatMap((node, index) => (node.kind === 'text' ? [edgesOf(nodes, index, parent)] : []));
  const isMixed =
    nodes.some(({ kind }) => kind === 'element') &&
    texts.some(({ isBlank, trailing }) => !isBlank || (trailing?.gap[1] === 'before' && !trailing.breaksLine));
  const own = (isMixed && parent ? texts : [])
    .flatMap(({ leading, trailing }) => [leading ?? [], trailing ?? []].flat())
    .filter(({ gap: [owner], breaksLine }) => owner !== parent || !breaksLine)
    .map(({ gap }) => gap);
  return own.concat(
    nodes.flatMap((node) => (node.kind === 'element' ? mixedGaps(childrenOf(node), childrenOf, node) : [])),
  );
}

interface Edge {
  gap: Gap;
  breaksLine: boolean;
}

/** The white space at the ends of a text. A text that is nothing else has only a trailing one. */
function edgesOf(
  nodes: MarkupNode[],
  index: number,
  parent: Marked | undefined,
): { leading?: Edge; trailing?: Edge; isBlank: boolean } {
  const { text } = nodes[index] as { text: string };
  const start = text.search(/[^ \t\n\f\r]/);
  let end = text.length;
  while (end > 0 && ' \t\n\f\r'.includes(text[end - 1])) end--;
  // Texts are joined, so the neighbours of one are never texts.
  const [previous, next] = [nodes[index - 1], nodes[index + 1]] as (Marked | undefined)[];
  const edge = (space: string, gap: Gap): Edge | undefined =>
    space === '' ? undefined : { gap, breaksLine: space.includes('\n') };
  return {
    leading: edge(text.slice(0, Math.max(0, start)), previous ? [previous, 'after'] : [parent, 'at its start']),
    trailing: edge(text.slice(end), next ? [next, 'before'] : [parent, 'at its end']),
    isBlank: start < 0,
  };
}

/** The value of the attribute for each element that has one. */
export function spaceNotes(gaps: Gap[]): Map<MarkupNode | undefined, string> {
  const notes = new Map<MarkupNode | undefined, string>();
  for (const side of sides) {
    for (const [owner] of gaps.filter((gap) => gap[1] === side))
      notes.set(owner, notes.has(owner) ? `${notes.get(owner)} and ${side}` : `a space ${side}`);
  }
  return notes;
}
