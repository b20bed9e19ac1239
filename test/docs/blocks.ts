import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { repository } from '../support/project.js';

export const pages = [
  ...readdirSync(repository).filter((name) => name.endsWith('.md')),
  ...readdirSync(join(repository, 'docs')).map((name) => `docs/${name}`),
];

export const read = (path) => readFileSync(join(repository, path), 'utf8').replaceAll('\r\n', '\n');

/** The fenced blocks of a page, also those inside a list. In ```` ```js title="a.js" ````, `info` is `title="a.js"`. */
export function blocksOf(page, markdown = read(page)) {
  const fenced = /^( *)(`{3,}|~{3,})(\S*) *([^\n]*)\n(.*?)^ *\2$/gms;
  return Array.from(markdown.matchAll(fenced), ({ 1: indent, 3: language, 4: info, 5: text, index }) => ({
    page,
    line: markdown.slice(0, index).split('\n').length,
    language,
    info,
    text: text.replace(new RegExp(`^${indent}`, 'gm'), ''),
  }));
}

const sources = readdirSync(join(repository, 'src'), { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) =>
    read(`src/${name}`)
      .replace(/^ *(?:\/\/|\/?\*).*$/gm, '')
      .replace(/['`] \+\n *['`]/g, ''),
  );

/** Whether one source file has this message outside its comments. `…` stands for a part that varies. */
export function isInSource(message) {
  const pieces = message.split('…').map((piece) => piece.trim());
  return sources.some((source) => pieces.every((piece) => source.includes(piece)));
}
