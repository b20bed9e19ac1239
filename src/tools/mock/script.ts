import { createHash } from 'node:crypto';
import { dataOf, field, type Node, type Scalar } from '../../base/syntax/node.js';
import { Num } from '../../base/value/number.js';
import { sameValue, toJson, type Value } from '../../base/value/value.js';
import type { Project } from '../../golden/project.js';
import { boundNames } from '../../golden/template/check.js';
import { formats } from '../../golden/template/formats.js';
import { namesUsed } from '../../golden/template/scope.js';
import { CookieJar, cookiePairs } from '../../http/client/cookie-jar.js';
import type { HttpRequest } from '../../http/message.js';
import { type Comparison, differs } from '../../match/message.js';
import { hookNames } from '../../match/outside-names.js';
import type { PreparedFile, PreparedStep } from '../../match/prepare.js';
import { setupNames } from '../../match/setup.js';
import { PatternWriter } from './patterns.js';
import { RequestPattern } from './request.js';
import { type Answer, answerOf } from './response.js';
import { MockVariables } from './variables.js';

/** What a request gave for the variables that were open. */
export type Taken = Map<string, Value>;

const tokens = new RegExp(formats.jwt, 'g');
const signatureOf = (token: string): string => token.slice(token.lastIndexOf('.') + 1);
const isRenewable = (token: string): boolean =>
  /^\{"signature":\d+\}$/.test(Buffer.from(signatureOf(token), 'base64url').toString());

/** One step, with all that came before it. */
interface Frame {
  /** Without the variables of a row of `cases`, which later steps do not see. */
  lasting: MockVariables;
  vars: MockVariables;
  /** Never changed, since each step keeps the cookies that it starts with. */
  jar: CookieJar;
  pattern?: RequestPattern;
  answer?: Answer;
  answeredAt?: number;
}

/**
 * The steps of one file, played through. Each response follows from the file and from what earlier requests gave,
 * so a step that no client asked for still provides its values to those after it.
 */
export class Script {
  readonly file: PreparedFile;
  readonly steps: readonly PreparedStep[];
  readonly #project: Project;
  /** The variables that neither it nor the config defines: those of hooks and of the setup. */
  readonly #fromOutside: string[];
  readonly #setup: Script | undefined;
  /** The last answer of the setup, as it was when the frames were made. */
  #setupAnswer: Answer | undefined;
  /** The JWTs of its answers that follow the clock, by their signatures. */
  readonly #tokens = new Map<string, string>();
  readonly #serials = new Map<string, number>();
  readonly #usedSerials = new Set<number>();
  readonly #identities: string[] = [];
  #taken: Taken[] = [];
  #frames: Frame[] = [];
  #origin = 'http://127.0.0.1';

  constructor(file: PreparedFile, steps: readonly PreparedStep[], project: Project, setup?: Script) {
    this.file = file;
    this.steps = steps;
    this.#project = project;
    this.#setup = setup;
    this.#fromOutside = [...hookNames(file, project), ...setupNames(setup?.file, project)];
  }

  /** Sets what `{{ .origin }}` stands for. */
  at(origin: string): this {
    if (origin !== this.#origin) [this.#origin, this.#frames] = [origin, []];
    return this;
  }

  variables(index: number): MockVariables {
    return this.#frame(index).vars;
  }

  pattern(index: number): RequestPattern {
    const frame = this.#frame(index);
    const { request, requestTrees } = this.steps[index];
    // A name that the request binds with `as` is bound anew each time.
    const rebound = boundNames(requestTrees);
    frame.pattern ??= new RequestPattern(
      request,
      frame.vars.open(rebound),
      cookiePairs(frame.jar.header(this.#path(index))).reverse(),
    );
    return frame.pattern;
  }

  /** Sets a request against a step. `taken` is given if it matches. */
  compare(index: number, request: HttpRequest): { comparison: Comparison; taken?: Taken } {
    const pattern = this.pattern(index);
    const comparison = pattern.compare(this.#withOwnTokens(request));
    if (differs(comparison)) return { comparison };
    const { fields, query } = pattern.expectation;
    const inBody = comparison.content ? namesUsed(comparison.content.root) : [];
    const [inPath, inQuery] = [fields[1].expected, query?.content.root].map((tree) => namesUsed(tree as Node));
    const taken: Taken = new Map(comparison.bindings.bound);
    for (const [name, value] of taken) {
      if (typeof value !== 'string' || inBody.includes(name) || !pattern.writer.open.has(name)) continue;
      // A URL has no types, and an id that reads as a number most likely is one.
      if ([...inPath, ...inQuery].includes(name) && /^(?:0|[1-9]\d*)$/.test(value)) taken.set(name, new Num(value));
      else if (inPath.includes(name)) taken.set(name, value.replace(/%2F|%3F|%25/g, decodeURIComponent));
    }
    return { comparison, taken };
  }

  /** Plays on from a step with what its request gave. What later requests gave is forgotten. */
  take(index: number, taken: Taken): void {
    const changes = this.#taken.slice(index + 1).some(({ size }) => size > 0);
    if (changes || !sameValue(this.#taken[index] ?? new Map(), taken)) {
      this.#frames = this.#frames.slice(0, index);
    }
    this.#taken = this.#taken.slice(0, index);
    this.#taken[index] = taken;
  }

  /** The answer to send now. One that was made a while ago is made anew, since its times follow the clock. */
  currentAnswer(index: number): Answer {
    const frame = this.#frame(index);
    if (Date.now() - (frame.answeredAt ?? Number.POSITIVE_INFINITY) > 10_000)
      [frame.answer, this.#frames.length] = [undefined, index + 1];
    return this.answer(index);
  }

  answer(index: number): Answer {
    const frame = this.#frame(index);
    if (frame.answer) return frame.answer;
    frame.answeredAt = Date.now();
    frame.answer = answerOf(this.steps[index], frame.vars.learn(this.#taken[index] ?? []), {
      project: this.#project,
      origin: this.#origin,
      path: this.steps[index].captures.some(({ from }) => from === 'url') ? this.#path(index) : undefined,
      serial: (ordinal) => this.#serial(index, ordinal),
      hasCaptures: this.steps[index].captures.length > 0,
    });
    const { headers = [], body = '' } = 'received' in frame.answer ? frame.answer.received.message : {};
    for (const [token] of `${headers.join(' ')} ${body}`.matchAll(tokens))
      if (isRenewable(token)) this.#tokens.set(signatureOf(token), token);
    return frame.answer;
  }

  /** A client may hold a token from an earlier login, or from the same login in another file. It is as good as ours. */
  #withOwnTokens(request: HttpRequest): HttpRequest {
    const inherited = this.#setup ? this.#setup.#tokens : undefined;
    if (this.#tokens.size === 0 && !inherited?.size) return request;
    const own = (text: string): string =>
      text.replace(
        tokens,
        (token) => this.#tokens.get(signatureOf(token)) ?? inherited?.get(signatureOf(token)) ?? token,
      );
    return {
      ...request,
      path: own(request.path),
      headers: request.headers.map(([name, value]) => [name, own(value)]),
      body: Buffer.from(own(request.body.toString('latin1')), 'latin1'),
    };
  }

  #frame(index: number): Frame {
    const setup = this.#setup?.steps.length ? this.#setup.at(this.#origin) : undefined;
    const setupAnswer = setup?.answer(setup.steps.length - 1);
    if (setupAnswer !== this.#setupAnswer) [this.#setupAnswer, this.#frames] = [setupAnswer, []];
    while (this.#frames.length <= index) {
      const at = this.#frames.length;
      const { lasting: before, jar } = at === 0 ? this.#start(setup) : this.#after(at - 1);
      const { vars, row } = this.steps[at].step;
      const lasting = before.define(vars);
      this.#frames.push({ lasting, vars: row ? lasting.define(row.vars, true) : lasting, jar });
    }
    return this.#frames[index];
  }

  #start(setup: Script | undefined): Pick<Frame, 'lasting' | 'jar'> {
    if (!setup)
      return { lasting: MockVariables.atStart(this.#project, this.#origin, this.#fromOutside), jar: new CookieJar() };
    const { lasting, jar } = setup.#after(setup.steps.length - 1);
    return { lasting: lasting.passedOn().open(this.#fromOutside.filter((name) => !lasting.has(name))), jar };
  }

  #after(index: number): Pick<Frame, 'lasting' | 'jar'> {
    const { lasting, jar } = this.#frames[index];
    const { step, provides, captures } = this.steps[index];
    const answer = this.answer(index);
    const ofRow = step.row?.vars.map(({ key }) => key.text) ?? [];
    const learnt = lasting.learn([...(this.#taken[index] ?? [])].filter(([name]) => !ofRow.includes(name)));
    if ('faults' in answer) return { lasting: learnt.open(provides), jar };
    const { headers } = answer.received.message;
    // A client cannot know a token from a mail that the mock has not sent, so any will do.
    const unseen = captures.flatMap(({ effect, name }) => (effect ? [name] : []));
    return {
      lasting: learnt.provide(answer.provided).open(unseen),
      jar: jar.copy().store(this.#path(index), headers, Date.now()),
    };
  }

  /** The path of a step as far as it is known, which is all that the scope of a cookie needs. */
  #path(index: number): string {
    const node = field(this.steps[index].step.request, 'path') as Scalar | undefined;
    const path = node ? new PatternWriter(this.#frame(index).vars).url(node, true).text : '/';
    return path.replace(/^(?:[a-z][\w+.-]*:\/\/[^/?#]*)?\/?/i, '/');
  }

  /**
   * A number that follows from the request as it is written. So it stays as other files come and go, and the same
   * login in two files gives the same token.
   */
  #serial(index: number, ordinal: number): number {
    const place = `${index} ${ordinal}`;
    let serial = this.#serials.get(place);
    if (serial !== undefined) return serial;
    this.#identities[index] ??= createHash('sha256').update(this.#identity(index)).digest('hex');
    const hash = createHash('sha256').update(`${ordinal} ${this.#identities[index]}`).digest();
    serial = 100_000 + (hash.readUInt32BE() % 900_000);
    while (this.#usedSerials.has(serial)) serial++;
    this.#usedSerials.add(serial);
    this.#serials.set(place, serial);
    return serial;
  }

  #identity(index: number): string {
    const { step, requestTrees } = this.steps[index];
    const used = requestTrees.flatMap(namesUsed);
    const defined = [...this.steps.slice(0, index + 1).flatMap((each) => each.step.vars), ...(step.row?.vars ?? [])];
    const values = defined.filter(({ key }) => used.includes(key.text)).map(({ value }) => dataOf(value));
    return toJson([dataOf(step.request), values]);
  }
}
