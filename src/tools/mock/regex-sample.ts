import { compilePattern } from '../../golden/template/matchers.js';

const preferred = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789'];
const others = [...' _-.!"#$%&\'()*+,/:;<=>?@[\\]^`{|}~\t\n\réÉжЖαΩ中あア😀'];
const atom =
  /\[(?:[^\]\\]|\\.)*\]|\\(?:[pPu]\{[^}]*\}|u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|k<[^>]*>|.)|\((?:\?(?:<?[=!]|<[^>]*>|:))?|./suy;
const quantifier = /(?:([*+?])|\{(\d+)(,?)(\d*)\})\??/y;
const maxLength = 10_000;

/**
 * A text that the pattern is likely to match, which differs by seed. Look-arounds and back references are passed over,
 * so the caller must test it.
 */
export function sampleOfPattern(source: string, seed: number): string {
  const { source: pattern, flags } = compilePattern(source);
  let at = 0;
  let state = seed;
  const below = (count: number): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  const take = (token: RegExp): RegExpExecArray | null => {
    token.lastIndex = at;
    const found = token.exec(pattern);
    at += found?.[0].length ?? 0;
    return found;
  };

  function alternatives(): () => string {
    const branches: (() => string)[][] = [[]];
    for (let token = take(atom)?.[0]; token !== undefined && token !== ')'; token = take(atom)?.[0]) {
      if (token === '|') branches.push([]);
      else branches[branches.length - 1].push(repeated(single(token)));
    }
    return () => branches[below(branches.length)].map((write) => write()).join('');
  }

  function single(token: string): () => string {
    if (token[0] === '(') {
      const inner = alternatives();
      return /[=!]$/.test(token) ? () => '' : inner;
    }
    const choices = /^(?:[$^]|\\[bBk1-9].*)$/.test(token) ? [''] : charactersOf(token, flags);
    return () => choices[below(choices.length)] ?? '';
  }

  function repeated(write: () => string): () => string {
    const [all, sign, from, comma, to] = take(quantifier) ?? [];
    if (!all) return write;
    const least = sign ? Number(sign === '+') : Number(from);
    const most = sign === '?' ? 1 : sign || (comma && !to) ? Number.POSITIVE_INFINITY : Number(to || from);
    return () => {
      const count = sign === '?' ? below(2) : Math.min(most, Math.max(least, 4));
      let text = '';
      for (let done = 0; done < Math.min(count, maxLength) && text.length < maxLength; done++) text += write();
      return text;
    };
  }

  return alternatives()();
}

/** Characters that one atom matches. The engine is asked, so that classes and escapes need no parser here. */
function charactersOf(token: string, flags: string): string[] {
  if (!/^[[\\.]/.test(token)) return [token];
  const pattern = new RegExp(`^${token}$`, flags);
  const spelled = token.replace(/\\(?:u\{(\w+)\}|u(\w{4})|x(\w{2}))/g, (whole, ...codes) => {
    const code = Number.parseInt(codes[0] ?? codes[1] ?? codes[2], 16);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
  const pools = [preferred, others, [...spelled]].map((pool) => pool.filter((char) => pattern.test(char)));
  return pools.find(({ length }) => length > 0)?.slice(0, token === '\\s' ? 1 : undefined) ?? [];
}
