import { GoldenRequestError } from '../../../base/errors.js';
import { mapNode, scalar } from '../../../base/syntax/node.js';
import type { Project } from '../../../golden/project.js';
import { type MessageKind, readExpectation } from '../../../golden/read/expectation.js';
import { expectGoldenFile } from '../../../golden/read/golden-file.js';
import {
  type HeaderList,
  type HttpRequest,
  type HttpResponse,
  headerValue,
  type Message,
} from '../../../http/message.js';
import { type Comparison, compareMessage, differs } from '../../../match/message.js';
import { Received } from '../../../match/received.js';
import { checkMessage } from '../../../match/verdict.js';
import { recordingOf } from '../../../record/recording.js';
import { collectFromMessage } from '../../../record/secrets.js';
import { safeName } from '../scenario/names.js';
import { Draft, type NewFiles } from '../scenario/scenario.js';
import { fault, type Import, splitUrl } from './importer.js';

const heading = /^\/\* snapshot: (.*) \*\/[ \t]*\r?$/m;

export function holdsSnapshots(text: string): boolean {
  return text.trimStart().startsWith('/* snapshot: ');
}

/** abide keeps a response without its request, so each snapshot becomes a flat file for an assertion to name. */
export function importAbide(context: Import): void {
  const saved = context.source.text;
  const [before, ...pieces] = (saved.includes('\n') ? saved : saved.replaceAll('\r', '\n')).split(heading);
  if (before.trim() !== '') throw fault(context.source.name, 'its first line must read /* snapshot: NAME */');
  // A dump has CRLF after its headers in any case. After a heading, it shows that the whole file was converted.
  const isConverted = /^[^\n]*\r\n/.test(saved.trimStart());
  for (let at = 0; at < pieces.length; at += 2) {
    const place = `${context.source.name}, snapshot ${JSON.stringify(pieces[at])}`;
    const text = pieces[at + 1].trim();
    const message = readDump(isConverted ? text.replace(/\r+\n/g, '\n') : text, place);
    context.add(safeName(pieces[at], 'snapshot'), (name) => {
      try {
        return recordFlat(new Draft(name, context.project), message, context.project, place);
      } catch (error) {
        throw error instanceof GoldenRequestError ? fault(place, error.message) : error;
      }
    });
  }
  context.notes.add(
    'abide keeps no request with a response: use the files with assertResponse, assertRequest and assertValue',
  );
}

function readDump(text: string, place: string): Message | HttpRequest | HttpResponse {
  const [, status] = /^HTTP\/\d(?:\.\d)? ([1-9]\d\d)\b/.exec(text) ?? [];
  const [, method, target] = /^([A-Z]+) (\S+) HTTP\/\d(?:\.\d)?[ \t\r]*(?:\n|$)/.exec(text) ?? [];
  if (!status && !method) return { headers: [], body: Buffer.from(text) };
  const gap = /\r?\n[ \t]*\r?\n/.exec(text);
  const lines = text.slice(0, gap?.index).split(/\r?\n/).slice(1);
  const headers: HeaderList = lines.map((line, index) => {
    const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):(.*)$/.exec(line) ?? [];
    if (!name) throw fault(place, `its line ${index + 2} is no header`);
    return [name, value.trim()];
  });
  const content = gap ? text.slice(gap.index + gap[0].length) : '';
  const isChunked = /chunked/i.test(headerValue(headers, 'transfer-encoding') ?? '');
  const body = (isChunked && joinChunks(Buffer.from(content))) || Buffer.from(content);
  return status ? { status: Number(status), headers, body } : { method, path: splitUrl(target).path, headers, body };
}

/** Nothing if the bytes are not chunks. */
function joinChunks(bytes: Buffer): Buffer | undefined {
  const chunks: Buffer[] = [];
  for (let at = 0; ; ) {
    const [line, digits] = /^(?:\r?\n)?([0-9a-f]+)(?:\r?\n|$)/i.exec(bytes.toString('latin1', at, at + 20)) ?? [];
    if (!line) return undefined;
    const size = Number.parseInt(digits, 16);
    if (size === 0) return Buffer.concat(chunks);
    chunks.push(bytes.subarray(at + line.length, at + line.length + size));
    at += line.length + size;
  }
}

function recordFlat(draft: Draft, message: Message, project: Project, place: string): NewFiles {
  const kind: MessageKind = 'status' in message ? 'response' : 'method' in message ? 'request' : 'body';
  const { rules } = project.settings;
  const scope = { vars: new Map(), library: project.library };
  const received = new Received(message, project.types, project.bodySettings(rules));
  const verdict = checkMessage(
    { rules, captures: [], expectation: undefined, checkSchema: undefined },
    received,
    scope,
  );
  if (verdict.state === 'violated') throw fault(place, 'a value does not match its entry in defaults');
  const secrets = project.secrets();
  collectFromMessage(secrets, received);
  // abide compares exactly, so whatever a snapshot holds is the same in every run.
  const recording = { ...recordingOf(verdict, scope, { secrets, now: 0 }), autoMatchers: false, status: undefined };
  const reread = (files: NewFiles): Comparison => {
    const reader = draft.reader(files);
    const [document] = expectGoldenFile(reader.source(draft.path), reader.limits).documents;
    const expectation = readExpectation(kind, document, project.readContext(draft.path, reader, rules));
    return compareMessage(expectation, received, rules, scope);
  };
  const outcome = draft.record(
    [{ comparison: verdict.comparison, recording }],
    () => false,
    ([node], bodyFiles) => {
      const files = draft.newFiles([node.entries.length > 0 ? node : mapNode([['body', scalar('')]])], bodyFiles);
      return differs(reread(files)) ? 0 : files;
    },
  );
  if (typeof outcome === 'number') throw fault(place, 'it would not pass against its own recording');
  return outcome;
}
