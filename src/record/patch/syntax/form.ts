import { mapTemplates } from '../../../base/syntax/delimiters.js';
import type { Node } from '../../../base/syntax/node.js';
import { verbatim } from '../../../base/text.js';
import { urlEncode } from '../../../http/path.js';
import { reshapeSeparated, type Syntax } from '../patch.js';

function encode(node: Node | undefined): string {
  return mapTemplates(node?.kind === 'scalar' ? node.text : '', verbatim, urlEncode);
}

/** Edits a form or query that is written as `a=1&b=2`. */
export function formSyntax(text: string): Syntax {
  return {
    replace({ kind, start, end }, fresh) {
      if (kind !== 'scalar' || fresh.kind !== 'scalar') return undefined;
      return [{ start, end, text: (text[start - 1] === '=' ? '' : '=') + encode(fresh) }];
    },
    reshape: (parent, members, leading) =>
      parent.kind === 'list'
        ? undefined
        : reshapeSeparated(members, leading, '&', ({ key, value }) =>
            (value.kind === 'list' ? value.items : [value]).map((item) => `${encode(key)}=${encode(item)}`).join('&'),
          ),
  };
}
