import { domainToASCII } from 'node:url';
import type { Format } from 'ajv';
import { lazy } from '../../../base/lazy.js';
import { urlEncode } from '../../../http/path.js';

const formatsModule = lazy<{ fullFormats: Record<string, Format> }>('ajv-formats/dist/formats.js');
let formats: Record<string, Format> | undefined;

/** The formats of ajv-formats, with the international ones of draft 7 that it lacks. */
export function schemaFormats(): Record<string, Format> {
  if (formats) return formats;
  const { fullFormats } = formatsModule();
  const is = (name: string, text: string): boolean => {
    const format = fullFormats[name] as RegExp | ((text: string) => boolean);
    return typeof format === 'function' ? format(text) : format.test(text);
  };
  const asUri = (iri: string): string => iri.replace(/[\u00a0-\u{10ffff}]+/gu, urlEncode);
  const isIdnHostname = (text: string): boolean =>
    !/[%/?#\\]|^-|-$/.test(text) && is('hostname', /^[\w.-]*$/.test(text) ? text : domainToASCII(text));
  // ajv-formats refuses a quoted local part, an address literal and a host such as localhost. RFC 5321 has them.
  const isEmail = (text: string, isHost: (host: string) => boolean): boolean => {
    const [, local, host] = /^(.+)@([^@]+)$/.exec(text) ?? [];
    if (!local || !(/^"(?:[^"\\]|\\.)*"$/.test(local) || is('email', `${local}@example.com`))) return false;
    const [, ipv6, address] = /^\[(IPv6:)?(.+)\]$/.exec(host) ?? [];
    return address ? is(ipv6 ? 'ipv6' : 'ipv4', address) : isHost(host);
  };
  formats = {
    ...fullFormats,
    // Its `url` refuses localhost and private addresses, which is where tests run.
    url: (text) => /^(?:https?|ftp):\/\/[^\s/]\S*$/i.test(text) && URL.canParse(text),
    email: (text) => isEmail(text, (host) => is('hostname', host)),
    iri: (text) => is('uri', asUri(text)),
    'iri-reference': (text) => is('uri-reference', asUri(text)),
    'idn-hostname': isIdnHostname,
    'idn-email': (text) => isEmail(text.replace(/[\u00a0-\uffff](?=.*@)/g, 'x'), isIdnHostname),
  };
  return formats;
}
