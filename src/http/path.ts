import { disguiseTemplates } from '../base/syntax/delimiters.js';

/** Encodes only what cannot stand in a request target. Escapes, `..` and `//` stay as they are. */
export function encodeIllegal(target: string): string {
  return target.replace(/[^\x21-\x7e]+|["#<>]/g, urlEncode);
}

/** Decodes a path for comparing. An escaped `/`, `?` or `%` stays escaped, since decoding would change its meaning. */
export function decodePath(path: string): string {
  return path.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes).replace(/[/?%]/g, encodeURIComponent);
    } catch {
      return escapes.toUpperCase();
    }
  });
}

/** Splits the source of a `path` at the `?` that starts its query, not at one inside a template. */
export function splitPathTemplate(source: string): [path: string, query: string | undefined] {
  const at = disguiseTemplates(source, /\?/g).text.indexOf('?');
  return at < 0 ? [source, undefined] : [source.slice(0, at), source.slice(at + 1)];
}

/** Percent-encodes text for a path segment, a query or a form. */
export function urlEncode(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\ufffd'));
}
