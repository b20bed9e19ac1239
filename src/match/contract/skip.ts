import { toList } from '../../base/collections.js';
import { escapeRegExp } from '../../base/text.js';

/** Whether `contract.skip` names a request. `*` stays inside a segment, and `**` does not. */
export function isSkipped(
  skip: boolean | string | string[] | undefined,
  method: string,
  path: string,
  targetBase: string,
): boolean {
  if (typeof skip === 'boolean') return skip;
  return toList(skip).some((pattern) => {
    const [, wanted = method, glob] = /^(?:([A-Z]+) )?(.*)$/s.exec(pattern) as RegExpExecArray;
    const source = glob
      .split(/(\*+)/)
      .map((piece) => (piece === '*' ? '[^/]*' : piece.startsWith('*') ? '.*' : escapeRegExp(piece)))
      .join('');
    return wanted === method && new RegExp(`^(?:${escapeRegExp(targetBase)})?${source}$`).test(path);
  });
}
