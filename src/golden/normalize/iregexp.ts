/**
 * Compiles a pattern of JSONPath's `match` or `search` (RFC 9485), or gives nothing if it is invalid.
 * What JavaScript knows beyond that standard, such as `\d`, works too.
 */
export function compileIRegexp(pattern: string, whole: boolean): RegExp | undefined {
  // Outside a class, JavaScript's dot refuses two more characters, and its Unicode mode refuses `\-`.
  const source = pattern.replace(/\[(?:\\.|[^\]\\])*\]|\\.|\./gs, (part) =>
    part === '.' ? '[^\\n\\r]' : part === '\\-' ? '-' : part,
  );
  try {
    const anywhere = new RegExp(source, 'u');
    return whole ? new RegExp(`^(?:${source})$`, 'u') : anywhere;
  } catch {
    return undefined;
  }
}
