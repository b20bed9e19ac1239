import { randomBytes } from 'node:crypto';
import { eachScalar } from '../../../../base/syntax/node.js';
import { fileOrigin } from '../../../../base/syntax/origin.js';
import { type HeaderList, headerValue } from '../../../../http/message.js';
import type { RequestDraft } from '../../../../record/write/request.js';
import { draftRequest, originTemplates } from '../../scenario/draft.js';
import { requestTitle, safeName } from '../../scenario/names.js';
import { withoutNoise } from '../../scenario/noise.js';
import { Tally } from '../../scenario/summary.js';
import { readAttachment } from '../attachment.js';
import { fault, type Import, isWantedHost, typedHeaders } from '../importer.js';
import { isForCmd, splitCmd } from './cmd.js';
import { type CurlOption, readOptions } from './options.js';
import { type CurlImport, curlRequests } from './request.js';
import { type ShellCommand, ShellError, splitBash } from './shell.js';

const curlProgram = /^(?:.*[\\/])?curl(?:\.exe)?$/i;
const browserHeader = /^(?:sec-.*|user-agent|accept(?:-language|-encoding)?|referer|origin|connection)$/;

export function holdsCurl(text: string): boolean {
  return /(?:^|[\s;&|/\\])curl(?:\.exe)?\s/i.test(text);
}

/** A file for each request. The commands are parsed, and never run. */
export function importCurl(context: Import, hosts: readonly string[]): void {
  const { source, project } = context;
  const script = source.text.replace(/\r\n?/g, '\n');
  const lines = fileOrigin(source.name, script);
  const placeAt = (offset: number): string => `${source.name}:${lines.locate(offset)?.line}`;
  const variables = new ShellVariables(context);
  const leftOut = new Tally();
  const browserHeaders = new Set<string>();
  const isCmd = isForCmd(script);
  for (const { offset, words } of split(script, variables, placeAt)) {
    const place = placeAt(offset);
    const note = (text: string): void => void context.notes.add(`${place}: ${text}`);
    // Documentation often shows a prompt or an assignment before the command.
    const start = words.findIndex((word) => !/^(?:\$$|\w+=)/.test(word.toString()));
    if (!curlProgram.test(words[start]?.toString() ?? '')) {
      if (/^-/.test(words[0].toString()))
        throw fault(place, 'an option stands alone; the line before it must end in \\ or ^');
      note('a command that is not curl is left out');
      continue;
    }
    const read = (name: string): Buffer => {
      const bytes = readAttachment(variables.reveal(name), project);
      if (typeof bytes === 'string') throw fault(place, bytes);
      return bytes;
    };
    const command: CurlImport = { place, note, read };
    for (const options of splitAtNext(readOptions(words.slice(start + 1), place, note))) {
      for (const { host, origin, request, followRedirects } of curlRequests(options, command)) {
        if (!isWantedHost(host, hosts)) {
          leftOut.add(`host ${variables.reveal(host)}`);
          continue;
        }
        context.hosts.add(variables.reveal(host));
        const isCopied = isFromBrowser(request.headers, options, isCmd);
        const headers = isCopied ? withoutNoise(request) : typedHeaders(request.headers);
        const lost = request.headers.filter(([name]) => headerValue(headers, name) === undefined);
        for (const [name, value] of lost) {
          if (isCopied) browserHeaders.add(name.toLowerCase());
          else if (!/^content-length$/i.test(name) && value !== host) note(`the ${name} header is left out`);
        }
        const escaped = draftRequest({ ...request, headers }, project, (value) => originTemplates(value, origin));
        const draft = { ...variables.fill(escaped), followRedirects };
        context.addRequests(safeName(requestTitle(draft), 'request'), [{ place, request: draft }]);
      }
    }
  }
  if (context.files.size === 0)
    throw fault(source.name, ['there is no curl command to import', ...leftOut.lines()].join('; '));
  for (const line of leftOut.lines()) context.notes.add(line);
  if (browserHeaders.size > 0) context.notes.add(`headers that the browser added: ${[...browserHeaders].join(', ')}`);
}

function split(script: string, variables: ShellVariables, placeAt: (offset: number) => string): ShellCommand[] {
  try {
    return isForCmd(script) ? splitCmd(script) : splitBash(script, (name) => variables.mark(name));
  } catch (error) {
    throw error instanceof ShellError ? fault(placeAt(error.offset), error.message) : error;
  }
}

function splitAtNext(options: readonly CurlOption[]): CurlOption[][] {
  const groups: CurlOption[][] = [[]];
  for (const option of options) {
    if (option.name === 'next') groups.push([]);
    else groups[groups.length - 1].push(option);
  }
  return groups;
}

/**
 * In a command that someone typed, every header is there on purpose, also one or two of a browser's. A browser writes
 * its whole set, and never `-A` or `-e`. Commands for cmd are seldom typed.
 */
function isFromBrowser(headers: HeaderList, options: readonly CurlOption[], isCmd: boolean): boolean {
  const names = headers.map(([name]) => name.toLowerCase());
  const hasMark =
    /^Mozilla\//.test(headerValue(headers, 'user-agent') ?? '') || names.some((name) => name.startsWith('sec-'));
  const hasSet =
    names.filter((name) => browserHeader.test(name)).length >= 4 && names.some((name) => /^accept$|^sec-/.test(name));
  return hasMark && (hasSet || isCmd) && !options.some(({ name }) => name === 'user-agent' || name === 'referer');
}

/** Carries `$NAME` through the parsing as a word that no encoding changes, and that no input can forge. */
class ShellVariables {
  readonly #context: Import;
  readonly #names: string[] = [];
  readonly #key = `v${randomBytes(12).toString('hex')}`;
  readonly #marks = new RegExp(`${this.#key}(\\d+)v`, 'g');

  constructor(context: Import) {
    this.#context = context;
  }

  mark(name: string): string {
    if (!this.#names.includes(name)) this.#names.push(name);
    return `${this.#key}${this.#names.indexOf(name)}v`;
  }

  reveal(text: string): string {
    return text.replace(this.#marks, (_, index) => `$${this.#names[index]}`);
  }

  fill(draft: RequestDraft): RequestDraft {
    const { names } = this.#context.project.secrets();
    const fill = (text: string, isCredential = false): string =>
      text.replace(this.#marks, (_, index) => {
        const name = this.#names[index];
        return `{{ ${isCredential || names.has(name) ? 'secret' : 'env'} "${name}" }}`;
      });
    const { body } = draft;
    if (typeof body === 'object')
      eachScalar(body, (node) => Object.assign(node, { value: fill(node.text), text: fill(node.text) }));
    return {
      ...draft,
      method: this.reveal(draft.method),
      path: fill(draft.path),
      headers: draft.headers.map(([name, value]) => [this.reveal(name), fill(value, names.has(name))]),
      body: typeof body === 'string' ? fill(body) : body,
    };
  }
}
