import { errorAt, type Origin } from '../syntax/origin.js';

const fence = /^([ \t>]*(?:(?:[-*+]|\d+[.)]) +)?)(`{3,}|~{3,})[ \t]*(.*?)[ \t]*$/;

export function isMarkdown(path: string): boolean {
  return /\.(?:md|mdx|markdown)$/i.test(path);
}

/**
 * The fenced `yaml goldwire` blocks of a Markdown text as YAML documents, with all else blanked out.
 * Every offset stays the same, so positions and updates apply to the Markdown as they are.
 */
export function yamlBlocksOf(source: Origin): string {
  let open: { marker: string; isOurs: boolean; offset: number } | undefined;
  const text = source.text.replace(/[^\r\n]+/g, (line, offset: number) => {
    const [, prefix, marker, info] = fence.exec(line) ?? [];
    let isBoundary = false;
    if (open && marker?.startsWith(open.marker) && info === '') {
      isBoundary = open.isOurs;
      open = undefined;
    } else if (open?.isOurs) return line;
    else if (!open && marker && !(marker[0] === '`' && info.includes('`'))) {
      open = { marker, isOurs: /^ya?ml\s(?:.*\s)?goldwire(?:\s|$)/i.test(info), offset };
      if (open.isOurs && prefix.includes('>'))
        throw errorAt(source, offset, 'a goldwire block cannot stand in a block quote');
      isBoundary = open.isOurs;
    }
    return (isBoundary ? '---' : '').padEnd(line.length);
  });
  if (open?.isOurs) throw errorAt(source, open.offset, 'this goldwire block is never closed');
  return text;
}
