// A token that no response gave may have come in a mail, as in `POST /signup` and then `GET /confirm?token=…`.

import { nearestName } from '../../../base/value/path.js';
import { formats } from '../../../golden/template/formats.js';
import { splitTarget } from '../../../http/message.js';
import type { RequestLocation } from './draft.js';
import type { CapturedExchange } from './exchange.js';
import { isGenerated } from './handed-out.js';

const takesMailedToken = /verif|confirm|activat|reset|recover|invit|magic|unsubscribe/i;
const tokenName = /^(?!.*(?:captcha|csrf|xsrf|api|access))(?:[\w-]*(?:token|code)|key|otp)$/i;
const signsIn = /(?:log-?in|sign-?in|sessions?|tokens?)\/?$/i;

/** A write that names an address and is accepted. A login names one too, but sends nothing. */
export function maySendMail({ request, response }: CapturedExchange): boolean {
  const isAccepted = !/^(?:GET|HEAD|OPTIONS)$/.test(request.method) && response !== undefined && response.status < 400;
  return (
    isAccepted &&
    !signsIn.test(splitTarget(request.path)[0]) &&
    /\w(?:@|%40)[\w-]+\.\w/.test(request.body.toString('latin1'))
  );
}

/** The capture that finds a value of this form in a mail, if its place says that it is a mailed token. */
export function mailCapture(
  value: string,
  { section, path, resource }: RequestLocation,
  now: number,
): string | undefined {
  const isNamed = section === 'path' || (section !== 'header' && tokenName.test(nearestName(path) ?? ''));
  if (!isNamed || !takesMailedToken.test(resource)) return undefined;
  if (/^\d{4,8}$/.test(value)) return section === 'path' ? undefined : `regex \\b(\\d{${value.length}})\\b`;
  if (!isGenerated(value, now)) return undefined;
  if (new RegExp(`^${formats.jwt}$`).test(value)) return String.raw`regex (eyJ[\w-]+\.[\w-]+\.[\w-]+)`;
  return /^[\w-]+$/.test(value) ? String.raw`regex (?<![\w-])([\w-]{${value.length}})(?![\w-])` : undefined;
}
