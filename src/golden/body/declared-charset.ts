import { isUtf8 } from 'node:buffer';
import { parameterOf } from '../../http/media-type.js';
import type { Payload } from './type.js';

/** As far as a browser looks for a declaration. */
const headLength = 1024;
const declaration = /^<\?xml\s[^>]*\bencoding\s*=\s*["']([\w-]+)|<meta\s[^>]*\bcharset\s*=\s*["']?([\w-]+)/i;

/** A Content-Type with the charset that the document declares in `<meta>` or `<?xml?>`, unless it has its own. */
export function withDeclaredCharset(contentType: string | undefined, document: string): string | undefined {
  const [, ofXml, charset = ofXml] = declaration.exec(document.slice(0, headLength)) ?? [];
  return charset && !parameterOf(contentType, 'charset') ? `${contentType ?? ''}; charset=${charset}` : contentType;
}

/** A page or XML with the charset to read it in. Valid UTF-8 is read as that, since declarations are often stale. */
export function markupPayload({ bytes, contentType }: Payload): Payload {
  if (isUtf8(bytes)) return { bytes, contentType };
  const head = bytes.toString('latin1', 0, headLength);
  const isUtf16 = /^(?:\xff\xfe|\xfe\xff)/.test(head);
  return { bytes, contentType: withDeclaredCharset(contentType, isUtf16 ? '<meta charset=utf-16>' : head) };
}
