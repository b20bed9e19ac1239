import { binary, text } from '../../../golden/body/plain.js';
import type { Comparison } from '../../../match/message.js';

/** Names the usual cause when a text and its body file end their lines in different ways. */
export function lineEndHint({ content, body, differences }: Comparison): string | undefined {
  if (!content?.source || body?.type !== text || !differences.some(({ section }) => section === 'body'))
    return undefined;
  const endsOf = (lines: string): string =>
    [/\r\n/.test(lines) && 'CRLF', /(?<!\r)\n/.test(lines) && 'LF'].filter(Boolean).join(' and ');
  const [saved, sent] = [endsOf(content.source.text), endsOf(body.value as string)];
  if (!saved || !sent || saved === sent || saved.includes('and')) return undefined;
  const cause = "git's core.autocrlf may have changed the file; mark it -text in .gitattributes, and restore it";
  return `the lines of ${content.source.name} end in ${saved}, and those received in ${sent}. If that is new, ${cause}`;
}

/** Whether the status is an unexpected error whose body, which tells why, shows in no difference. */
export function hidesErrorBody({ fields, differences, hasWrongBody, received, body }: Comparison): boolean {
  const differsIn = (wanted: string): boolean => differences.some(({ section }) => section === wanted);
  const hasText = received.message.body.length > 0 && body?.type !== binary;
  return Number(fields.status) >= 400 && hasText && differsIn('status') && !differsIn('body') && !hasWrongBody;
}

/** A body on one line. Of a page, only the words are kept. */
export function bodySummary(body: string, type: string | undefined): string {
  const words = type === 'html' ? body.replace(/<(style|script)\b[\s\S]*?(?:<\/\1>|$)|<[^<>]*>|&nbsp;/gi, ' ') : body;
  return words.replace(/\s+/g, ' ').trim();
}
