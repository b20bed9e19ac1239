import { errorAt, type Origin } from '../../base/syntax/origin.js';

const fence = /^([ \t>]*(?:(?:[-*+]|\d+[.)]) +)?)(`{3,}|~{3,})[ \t]*(.*?)[ \t]*$/;

const ours = /^ya?ml\s(?:.*\s)?goldwire(?:\s|$)/i;
const nearlyOurs = /^(?:[a-z]{0,5}[\s,{:-]+)?gold-?w[a-z]{2,4}(?:[\s,}-]+(?:ya?ml)?)?$/i;

export function isMarkdown(path: string): boolean {
  return /\.(?:md|mdx|markdown)$/i.test(path);
}

/**
 * The fenced `yaml goldwire` blocks of a Markdown text as YAML documents, with all else blanked out.
 * Every offset stays the same, so positions and updates apply to the Markdown as they are.
 */
export function yamlBlocksOf(source: Origin): string {
  let open: { marker: string; isOurs: boolean; offset: number; indent: number } | undefined;
  const text = source.text.replace(/[^\r\n]+/g, (line, offset: number) => {
    const [, prefix, marker, info] = fence.exec(line) ?? [];
    let isBoundary = false;
    // A fence that is indented further, as in a body, is content.
    const couldClose = open && marker?.startsWith(open.marker) && prefix.length < open.indent + 4;
    if (open && couldClose && ours.test(info))
      throw errorAt(source, open.offset, 'this block is not closed before the next goldwire block');
    if (open && couldClose && info === '') {
      isBoundary = open.isOurs;
      open = undefined;
    } else if (open?.isOurs) return line;
    else if (!open && marker && !(marker[0] === '`' && info.includes('`'))) {
      open = { marker, isOurs: ours.test(info), offset, indent: prefix.length };
      if (!open.isOurs && nearlyOurs.test(info))
        throw errorAt(source, offset, 'to be run, a block is fenced as `yaml goldwire`');
      if (open.isOurs && prefix.includes('>'))
        throw errorAt(source, offset, 'a goldwire block cannot stand in a block quote');
      isBoundary = open.isOurs;
    }
    return (isBoundary ? '---' : '').padEnd(line.length);
  });
  if (open?.isOurs) throw errorAt(source, open.offset, 'this goldwire block is never closed');
  return text;
}
