// A client checks a body against the checksums that come with it, so a body that changes must not keep its old ones.

import { createHash } from 'node:crypto';
import { isPrimitive, type Value } from '../../base/value/value.js';
import { type HeaderList, type Message, mapText } from '../../http/message.js';

export const checksumHeader =
  /^(?:content-md5|(?:content-|repr-)?digest|x-amz-(?:crc32|checksum-(?!mode$).*)|x-goog-hash|x-ms-(?:content-crc64|blob-content-md5)|x-checksum-.*)$/i;

export function withoutChecksums(headers: HeaderList): HeaderList {
  return headers.filter(([name]) => !checksumHeader.test(name));
}

/** Rewrites the texts of a message. If that changes its body, its checksum headers go. */
export function rewriteMessage<M extends Message>(message: M, rewrite: (text: string) => string): M {
  const rewritten = mapText(message, rewrite);
  return rewritten.body.equals(message.body)
    ? { ...rewritten, body: message.body }
    : { ...rewritten, headers: withoutChecksums(rewritten.headers) };
}

export function stringsIn(value: Value | undefined): string[] {
  if (value === undefined || isPrimitive(value)) return typeof value === 'string' ? [value] : [];
  return [...value.values()].flatMap(stringsIn);
}

const digestOf = (algorithm: string, text: string): Buffer => createHash(algorithm).update(text).digest();

/** Those of the texts whose digest stands among the strings of a body. */
export function sealedAmong(texts: readonly string[], body: Value | undefined): string[] {
  const digests = new Set(stringsIn(body).filter((text) => /^[\w+/=]{24,64}$/.test(text)));
  const isSealed = (text: string): boolean =>
    ['md5', 'sha1', 'sha256']
      .map((algorithm) => digestOf(algorithm, text))
      .some((digest) => digests.has(digest.toString('hex')) || digests.has(digest.toString('base64')));
  return digests.size === 0 ? [] : texts.filter(isSealed);
}

interface QueueMessage {
  Id?: string;
  Body?: string;
  MessageBody?: string;
  MD5OfBody?: string;
  MD5OfMessageBody?: string;
}

type QueueData = QueueMessage & Partial<Record<'Entries' | 'Successful' | 'Messages', QueueMessage[]>>;

/** Whether a call is one whose checksums `mendQueueChecksums` works out anew. */
export function isQueueCall({ headers }: Message): boolean {
  return headers.some(([name, value]) => /^x-amz-target$/i.test(name) && value.startsWith('AmazonSQS.'));
}

/** SQS repeats the MD5 of each message in its JSON, and its SDKs throw if that is wrong. Most messages hold an id. */
export function mendQueueChecksums<M extends Message>(response: M, request: Message): M {
  if (!isQueueCall(request)) return response;
  try {
    const [sent, got] = [request, response].map(({ body }): QueueData => JSON.parse(body.toString()));
    let changes = 0;
    for (const each of [got, ...(got.Successful ?? []), ...(got.Messages ?? [])]) {
      const key = each.MD5OfBody ? 'MD5OfBody' : 'MD5OfMessageBody';
      const body = each.Body ?? (sent.Entries?.find(({ Id }) => Id === each.Id) ?? sent).MessageBody;
      const digest = each[key] && body !== undefined ? digestOf('md5', body).toString('hex') : each[key];
      changes += Number(digest !== each[key]);
      each[key] = digest;
    }
    if (changes === 0) return response;
    return { ...response, headers: withoutChecksums(response.headers), body: Buffer.from(JSON.stringify(got)) };
  } catch {
    // It is not the JSON of SQS.
    return response;
  }
}
