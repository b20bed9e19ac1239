/** White space that is no plain space, and characters with no width. Those that join an emoji are in their place. */
const invisible = /(?![ \t])(?<!\p{Extended_Pictographic}|\p{Emoji_Modifier}|\ufe0f)[\p{Z}\p{Cf}]/u;

const names: Record<string, string> = {
  '\u00a0': 'a no-break space',
  '\u202f': 'a no-break space',
  '\u200b': 'a zero-width space',
  '\u00ad': 'a soft hyphen',
  '\ufeff': 'a byte-order mark',
};

/** A line pasted from a web page may look right and be wrong. Gives `; column 1 holds a no-break space (U+00A0)`, or nothing. */
export function invisibleHint(line: string): string {
  const found = invisible.exec(line);
  if (!found) return '';
  const code = (found[0].codePointAt(0) as number).toString(16).toUpperCase().padStart(4, '0');
  return `; column ${found.index + 1} holds ${names[found[0]] ?? 'an invisible character'} (U+${code})`;
}
