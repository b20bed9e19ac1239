import { type HeaderList, headerValue } from '../../../http/message.js';
import type { Json } from './json.js';

/** The headers of a request or response of a HAR file, without those of HTTP/2 that start with a colon. */
export function readHeaders(message: Json): HeaderList {
  return message
    .get('headers')
    .items()
    .flatMap((header): HeaderList => {
      const name = header.get('name').requiredText();
      // Firefox joins repeated headers with a line break.
      const values = (header.get('value').text() ?? '').split(/\r?\n/);
      return name.startsWith(':') ? [] : values.map((each) => [name, each.trim()]);
    });
}

/** With the headers that an export has only as `cookies`, `redirectURL` and `content.mimeType`. */
export function readResponseHeaders(response: Json, status: number, note: (text: string) => void): HeaderList {
  const cookies = response.get('cookies').items();
  const cookieNames = cookies.map((cookie) => cookie.get('name').text());
  const headers = readHeaders(response).flatMap(([name, value]): HeaderList => {
    if (/^status$/i.test(name)) return [];
    return /^set-cookie$/i.test(name) ? splitCookies(value, cookieNames).map((each) => [name, each]) : [[name, value]];
  });

  // Where there are headers, `mimeType` may be the exporter's guess.
  const type = response.get('content').get('mimeType').text();
  if (headers.length === 0 && type?.includes('/') && response.get('content').get('text').text())
    headers.push(['Content-Type', type]);
  const location = response.get('redirectURL').text();
  if (location && status >= 300 && status < 400 && headerValue(headers, 'location') === undefined)
    headers.push(['Location', location]);
  if (cookies.length > 0 && headerValue(headers, 'set-cookie') === undefined) {
    for (const cookie of cookies) headers.push(['Set-Cookie', printCookie(cookie)]);
    note('Set-Cookie is made from the list of cookies, so the server may spell its attributes otherwise');
  }
  return headers;
}

/**
 * Safari joins cookies with a comma, but `prefs=a=1, b=2` may be one cookie. A comma parts two if an attribute comes before
 * it, or if the export lists a cookie of the name after it.
 */
function splitCookies(line: string, names: readonly (string | undefined)[]): string[] {
  const [first, ...pieces] = line.split(/, (?=[^;,=\s]+=)/);
  const cookies = [first];
  for (const piece of pieces) {
    const last = cookies.length - 1;
    if (cookies[last].includes(';') || names.includes(piece.split('=')[0])) cookies.push(piece);
    else cookies[last] += `, ${piece}`;
  }
  return cookies;
}

function printCookie(cookie: Json): string {
  const text = (key: string): string => cookie.get(key).text() ?? '';
  const expires = Date.parse(text('expires'));
  return [
    `${cookie.get('name').requiredText()}=${text('value')}`,
    text('domain') && `Domain=${text('domain')}`,
    text('path') && `Path=${text('path')}`,
    !Number.isNaN(expires) && `Expires=${new Date(expires).toUTCString()}`,
    text('httpOnly') === 'true' && 'HttpOnly',
    text('secure') === 'true' && 'Secure',
    text('sameSite') && `SameSite=${text('sameSite')}`,
  ]
    .filter(Boolean)
    .join('; ');
}
