import { domainToASCII } from 'node:url';
import type { Format } from 'ajv';
import { lazy } from '../../../base/lazy.js';
import { urlEncode } from '../../../http/path.js';

const formatsModule = lazy<{ fullFormats: Record<string, Format> }>('ajv-formats/dist/formats.js');
let formats: Record<string, Format> | undefined;

const minutesPerDay = 24 * 60;

/** `full-time` of RFC 3339, section 5.6: `12:00:00+01:00`, but not `+0100` or `+01`. A leap second ends a day of UTC. */
function isTime(text: string): boolean {
  const match = /^([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.\d+)?(?:z|([+-])([01]\d|2[0-3]):([0-5]\d))$/i.exec(text);
  if (match?.[3] !== '60') return match !== null;
  const [, hour, minute, , sign, zoneHour = 0, zoneMinute = 0] = match;
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute));
  return (Number(hour) * 60 + Number(minute) - offset + 1) % minutesPerDay === 0;
}

/** The formats of ajv-formats, mended where they depart from their RFC, with the international ones that it lacks. */
export function schemaFormats(): Record<string, Format> {
  if (formats) return formats;
  const { fullFormats } = formatsModule();
  const is = (name: string, text: string): boolean => {
    const format = Object(fullFormats[name]).validate ?? fullFormats[name];
    return typeof format === 'function' ? format(text) : format.test(text);
  };
  const asUri = (iri: string): string => iri.replace(/[\u00a0-\u{10ffff}]+/gu, urlEncode);
  const isUriReference = (text: string): boolean => !text.includes('"') && is('uri-reference', text);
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
    time: isTime,
    'date-time': (text) => is('date', text.slice(0, 10)) && /^t/i.test(text.slice(10)) && isTime(text.slice(11)),
    // Its `byte` passes any text with one line of base64 in it, even an empty line.
    byte: (text) => text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text),
    uuid: (text) => !/^urn:/i.test(text) && is('uuid', text),
    'uri-reference': isUriReference,
    // Its `url` refuses localhost and private addresses, which is where tests run.
    url: (text) => /^(?:https?|ftp):\/\/[^\s/]\S*$/i.test(text) && URL.canParse(text),
    email: (text) => isEmail(text, (host) => is('hostname', host)),
    iri: (text) => is('uri', asUri(text)),
    'iri-reference': (text) => isUriReference(asUri(text)),
    'idn-hostname': isIdnHostname,
    'idn-email': (text) => isEmail(text.replace(/[\u00a0-\uffff](?=.*@)/g, 'x'), isIdnHostname),
  };
  return formats;
}
