import { messageOf } from '../../base/errors.js';
import { suggest } from '../../base/suggest.js';
import { type Entry, errorIn, type Scalar } from '../../base/syntax/node.js';
import { parseSelector, type Selector } from '../normalize/selector.js';

const headerSources = ['header', 'cookie', 'link'] as const;

export type Capture = { name: string; node: Scalar } & (
  | { from: 'body'; selector: Selector }
  | { from: (typeof headerSources)[number]; key: string }
);

export function readCapture({ key, value }: Entry): Capture {
  const node = value as Scalar;
  const [, word, rest] = /^([A-Za-z]+)\s+(\S.*)$/.exec(node.text.trim()) ?? [];
  if (word) {
    const from = headerSources.find((source) => source === word.toLowerCase());
    if (!from)
      throw errorIn(
        node,
        `a capture is a selector, or starts with header, cookie or link${suggest(word, headerSources)}`,
      );
    return { name: key.text, node, from, key: rest };
  }
  try {
    return { name: key.text, node, from: 'body', selector: parseSelector(node.text.trim()) };
  } catch (error) {
    throw errorIn(node, messageOf(error));
  }
}
