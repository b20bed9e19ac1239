import { posix } from 'node:path';
import { GoldenInputError } from '../../../base/errors.js';
import type { Source } from '../../../base/files/source.js';
import type { ValueMap } from '../../../base/value/value.js';
import { leadingBoundary, multipart } from '../../../golden/body/multipart.js';
import { withoutBoundary } from '../../../golden/normalize/default-headers.js';
import type { Project } from '../../../golden/project.js';
import type { HeaderList } from '../../../http/message.js';
import type { RequestWriter } from '../../../record/write/request.js';
import { belowBase } from '../scenario/exchange.js';
import { DistinctNames } from '../scenario/names.js';
import { withoutConnectionHeaders } from '../scenario/noise.js';
import { type NewFiles, ScenarioDraft, type StepDraft } from '../scenario/scenario.js';

/** One import: what it reads, and what it has made so far. Nothing is on disk until it has ended well. */
export class Import {
  /** By their paths below the output folder. */
  readonly files: NewFiles = new Map();
  /** What was not carried over. */
  readonly notes = new Set<string>();
  /** The servers that the requests went to. */
  readonly hosts = new Set<string>();
  readonly source: Source;
  readonly project: Project;
  readonly writer: RequestWriter;
  readonly #names = new DistinctNames();

  constructor(source: Source, project: Project, writer: RequestWriter) {
    this.source = source;
    this.project = project;
    this.writer = writer;
  }

  /** Adds a golden file with its body files. `path` is made of safe names, and `make` is given the one that is free. */
  add(path: string, make: (name: string) => NewFiles): void {
    const free = this.#names.take(path);
    for (const [name, bytes] of make(posix.basename(free)))
      this.files.set(posix.join(posix.dirname(free), name), bytes);
  }

  /** A path without the config's `basePath`, which a run puts before it. Nothing if it does not start with that. */
  belowBasePath(path: string): string | undefined {
    return belowBase(path, this.project.settings.basePath);
  }

  /** Adds a file of requests, whose responses the first run records. */
  addRequests(path: string, steps: readonly StepDraft[]): void {
    this.add(path, (name) => {
      const below = steps.map((step) => {
        const { request } = step;
        return { ...step, request: { ...request, path: this.belowBasePath(request.path) ?? request.path } };
      });
      const draft = new ScenarioDraft(name, below, this.writer, this.project);
      const files = draft.print();
      draft.load(files);
      return files;
    });
  }
}

export function fault(place: string, reason: string): GoldenInputError {
  return new GoldenInputError(`${place}: ${reason}`);
}

/** Splits a URL and leaves its path as it is written, which `URL` would tidy. The scheme may be left out. */
export function splitUrl(url: string): { scheme: string; userInfo: string | undefined; host: string; path: string } {
  const [, scheme = 'http', userInfo, host, path] =
    /^(?:([a-z][a-z0-9+.-]*):\/\/)?(?:([^/?#]*)@)?([^/?#]*)([^#]*)/i.exec(url.trim()) as RegExpExecArray;
  return { scheme: scheme.toLowerCase(), userInfo, host: host.toLowerCase(), path: path.replace(/^(?!\/)/, '/') };
}

/** Whether `--host` asks for this host. A pattern may leave out the port, and may start with `*.`. */
export function isWantedHost(host: string, patterns: readonly string[]): boolean {
  const names = [host, host.replace(/:\d+$/, '')];
  const matches = (pattern: string): boolean =>
    names.some((name) => (pattern.startsWith('*.') ? name.endsWith(pattern.slice(1)) : name === pattern));
  return patterns.length === 0 || patterns.some((pattern) => matches(splitUrl(pattern).host));
}

/** Of headers that a person wrote, all that goldwire can send. Unlike a client's, their Accept-Encoding is meant. */
export function typedHeaders(headers: HeaderList): HeaderList {
  return headers.filter(
    (header) => /^accept-encoding$/i.test(header[0]) || withoutConnectionHeaders([header]).length > 0,
  );
}

export function basicAuthorization(userAndPassword: string): [string, string] {
  return ['Authorization', `Basic ${Buffer.from(userAndPassword).toString('base64')}`];
}

/** Prints parts as a body, and puts its boundary into the Content-Type among `headers`. */
export function printMultipart(parts: ValueMap, headers: HeaderList): Buffer {
  const body = Buffer.from(multipart.print(parts, undefined));
  for (const header of headers.filter(([name]) => /^content-type$/i.test(name)))
    header[1] = `${withoutBoundary(header[1])}; boundary=${leadingBoundary(body)}`;
  return body;
}
