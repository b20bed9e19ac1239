import type { Address, Attachment, Email } from 'postal-mime';
import { lazy } from '../../base/lazy.js';
import type { Value, ValueMap } from '../../base/value/value.js';
import { contentEntry } from '../../golden/body/multipart.js';
import { parameterOf } from '../../http/media-type.js';

const postalMime = lazy<{ parse(raw: Buffer): Promise<Email> }>('postal-mime');

/** Whom the app told the server to send it from and to. */
export interface Envelope {
  from: string;
  to: string[];
}

/** The fields of a mail as a reader sees them, less those that are empty. It throws for a malformed one. */
export async function decodeMail(raw: Buffer, envelope: Envelope): Promise<ValueMap> {
  const mail = await postalMime().parse(raw);
  checkStructure(mail, raw);
  const shown = mailboxes([...(mail.to ?? []), ...(mail.cc ?? [])]).map(({ address }) => address.toLowerCase());
  const fields: [string, Value | undefined][] = [
    ['from', mail.from ? addressText([mail.from]) : envelope.from],
    ['to', envelope.to],
    ['bcc', envelope.to.filter((address) => !shown.includes(address.toLowerCase()))],
    ['replyTo', addressText(mail.replyTo ?? [])],
    ['subject', mail.subject],
    ['text', bodyText(mail.text)],
    ['html', bodyText(mail.html)],
    ['attachments', mail.attachments.map(attachmentData)],
  ];
  return new Map(fields.filter((field): field is [string, Value] => ((field[1] ?? '') as string).length > 0));
}

/** The parser makes the best of anything, where a mail client would show nothing or the raw source. */
function checkStructure({ headers }: Email, raw: Buffer): void {
  const [head] = raw.toString('latin1').split(/(?:^|\r?\n)(?:\r?\n|$)/, 1);
  if (head === '') throw new Error('it has no headers');
  const broken = head.split('\n').findIndex((line) => !/^(?:[ \t]|[!-9;-~]+[ \t]*:)/.test(line));
  if (broken >= 0)
    throw new Error(`its line ${broken + 1} is not "Name: value"; a blank line must come before the text`);
  const type = headers.find(({ key }) => key === 'content-type')?.value ?? '';
  if (!/^\s*multipart\//i.test(type)) return;
  const boundary = parameterOf(type, 'boundary');
  if (!boundary) throw new Error('its multipart Content-Type names no boundary');
  if (!raw.includes(`--${boundary}--`)) throw new Error('its closing multipart boundary is missing');
}

/** Line ends, and how many close a part, are the transport's doing. */
function bodyText(text: string | undefined): string {
  const trimmed = text?.replaceAll('\r\n', '\n').trimEnd();
  return trimmed ? `${trimmed}\n` : '';
}

function mailboxes(addresses: readonly Address[]): { name: string; address: string }[] {
  return addresses.flatMap((each) => each.group ?? [each]);
}

function addressText(addresses: readonly Address[]): string {
  return mailboxes(addresses)
    .map(({ name, address }) => (name ? `${name} <${address}>` : address))
    .join(', ');
}

/** With the keys of a file in a multipart body. */
function attachmentData({ filename, mimeType, content }: Attachment): Value {
  const entries = [
    ['filename', filename],
    ['contentType', mimeType],
    contentEntry(Buffer.from(content as ArrayBuffer)),
  ];
  return new Map(entries.filter((entry): entry is [string, string] => entry[1] !== null));
}
