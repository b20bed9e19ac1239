import { decodeBase64, fileTypeOf } from '../../../golden/template/file-types.js';
import type { Sample, Token } from '../context.js';
import { type MatcherCall, matcher } from '../finding.js';
import { identityOf } from '../rules/evidence.js';
import { keys } from '../vocabulary.js';

/** Fewer bytes than this may be text by chance in a later run. */
const provenBinaryLength = 64;
/** A cursor is text in base64 too, but is shorter than this. */
const attachmentLength = 400;

/** The matcher for bytes that cannot be compared: their type of file, if they have one. */
export function fileMatcher(...files: Buffer[]): MatcherCall {
  const type = fileTypeOf(...files);
  const isProven = type !== 'binary' || files.every(({ length }) => length >= provenBinaryLength);
  return type && isProven ? matcher('anyFile', type) : matcher('anyValue');
}

/** A file in base64, alone or as a data URL, that differs between two runs. */
export function encodedFile({ text, second, name }: Sample): Token | undefined {
  if (second === undefined || second === text || text.length < 24) return undefined;
  const [prefix = ''] = /^data:[^,]{1,100};base64,/.exec(text) ?? [];
  const [ours, theirs] = [text, second].map((each) => each.slice(prefix.length));
  const files = [ours, theirs].map((each) => (/[ \t]/.test(each) ? undefined : decodeBase64(each)));
  if (!second.startsWith(prefix) || files.includes(undefined)) return undefined;
  const type = fileTypeOf(...(files as Buffer[]));
  // Any random token is binary.
  const isAttachment = prefix !== '' || text.length >= attachmentLength || keys.attachment.test(name);
  if (!type || type === 'binary' || (type === 'text' && !isAttachment)) return undefined;
  const finding = { ...matcher('anyFile', type), basis: 'two runs' as const, identity: identityOf(ours, theirs) };
  return { start: prefix.length, end: text.length, text: ours, second: theirs, finding };
}
