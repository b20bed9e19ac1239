import { groupBy } from '../../../base/collections.js';
import { type MapNode, mapNode, type Node, numberNode, scalar } from '../../../base/syntax/node.js';
import { applySplices } from '../../../base/text.js';
import { Num } from '../../../base/value/number.js';
import { formatPath } from '../../../base/value/path.js';
import { toText, type Value } from '../../../base/value/value.js';
import type { Project } from '../../../golden/project.js';
import { mapAt } from '../../../golden/read/steps.js';
import { type Base, renderRequest } from '../../../golden/request.js';
import type { Secrets } from '../../../golden/secrets/secrets.js';
import { FileVariables, targetValues } from '../../../golden/variables.js';
import { headerValue } from '../../../http/message.js';
import type { StepRun } from '../../../match/execution.js';
import type { PreparedFile } from '../../../match/prepare.js';
import { checkResponse } from '../../../match/verdict.js';
import type { Recording } from '../../../record/detect/context.js';
import type { KnownValue } from '../../../record/detect/known.js';
import { referenceKeys } from '../../../record/detect/names.js';
import { matcherFor } from '../../../record/detect/rules/matchers.js';
import { tokenAt } from '../../../record/detect/tokens/scan.js';
import { recordingsOf } from '../../../record/recording.js';
import { printAction } from '../../../record/write/print.js';
import { Recorder } from '../../../record/write/recorder.js';
import type { Substring } from './capture-candidates.js';
import type { CapturedExchange } from './exchange.js';
import type { Link } from './links.js';
import type { NewMessage } from './scenario.js';
import { type NewFiles, type ScenarioDraft, StepError } from './scenario.js';

/** A scenario whose requests are written, with what is needed to write its responses. */
export interface Linked {
  draft: ScenarioDraft;
  exchanges: readonly CapturedExchange[];
  links: ReadonlyMap<CapturedExchange, Link[]>;
  /** What the client sent where a step's `vars` make a value afresh. */
  variables: ReadonlyMap<CapturedExchange, ReadonlyMap<string, Value>>;
  /** With the credentials of the requests in its environment. */
  project: Project;
  base: Base;
  secrets: Secrets;
  isTaken(name: string): boolean;
}

/** The finished files, or the exchange whose response cannot be recorded. */
export function recordResponses(linked: Linked): NewFiles | CapturedExchange {
  const { draft, exchanges, links, secrets } = linked;
  const allLinks = [...links.values()].flat();
  const prepared = draft.load(
    draft.print(),
    allLinks.map(({ name }) => name),
  );
  const runs = replay(prepared, linked, true);
  const recordings = recordingsOf(runs, prepared.file, secrets);
  const answered = [...runs.keys()].filter((index) => runs[index].exchange);
  const linksByName = new Map(allLinks.map((link) => [link.name, link]));
  const messages = answered.map((index): NewMessage => {
    const own = links.get(exchanges[index]) ?? [];
    const found = recordings.get(runs[index]) as Recording;
    const bound = Array.from(boundBy(own), ([name, value]): KnownValue => ({ name, value, keys: [] }));
    const known = [...found.known, ...bound].map((each) => withKeys(each, linksByName.get(each.name)));
    const recording = { ...found, known };
    const { comparison } = runs[index].exchange as NonNullable<StepRun['exchange']>;
    return { comparison, recording, pinned: binders(own, recording) };
  });

  const outcome = draft.record(messages, linked.isTaken, (nodes, bodyFiles) => {
    const responses: MapNode[] = [];
    for (const [position, index] of answered.entries()) {
      responses[index] = nodes[position];
      keepHeadLength(exchanges[index], nodes[position]);
      if (exchanges[index].lacksBody)
        nodes[position].entries.push({ key: scalar('body'), value: scalar('{{ ignore }}') });
    }
    const files = draft.print(responses, bodyFiles);
    const flawed = firstFlaw(files, runs, linked);
    return flawed === undefined
      ? files
      : answered.findLastIndex((index, position) => index <= flawed || position === 0);
  });
  return typeof outcome === 'number' ? exchanges[answered[outcome]] : outcome;
}

/**
 * Elsewhere Content-Length follows from the body, but in the answer to a HEAD it is the size that was asked for. That of a
 * compressed body is left out, since the file does not send the client's Accept-Encoding.
 */
function keepHeadLength({ request, response }: CapturedExchange, node: MapNode): void {
  const headers = request.method === 'HEAD' && response?.status === 200 ? response.headers : [];
  const length = headerValue(headers, 'content-length') ?? '';
  if (!/^\d+$/.test(length) || headerValue(headers, 'content-encoding') !== undefined) return;
  if (!mapAt(node, 'headers')) node.entries.push({ key: scalar('headers'), value: mapNode([]) });
  mapAt(node, 'headers')?.entries.push({ key: scalar('Content-Length'), value: numberNode(Number(length)) });
}

/** The first step that would not pass against its own response, or not hand on the values that it did. */
function firstFlaw(files: NewFiles, before: readonly StepRun[], linked: Linked): number | undefined {
  let runs: StepRun[];
  try {
    runs = replay(linked.draft.load(files), linked, false);
  } catch (error) {
    if (error instanceof StepError) return error.step;
    throw error;
  }
  const flawed = before.findIndex(({ exchange }, index) => {
    const after = runs[index]?.exchange;
    const isKept = ([name, value]: [string, Value]): boolean =>
      toText(after?.provided.get(name) ?? null) === toText(value);
    return exchange && (after?.state !== 'passed' || ![...exchange.provided].every(isKept));
  });
  return flawed < 0 ? undefined : flawed;
}

/**
 * Goes through the steps with the responses that were seen, up to the first that differs. Until the responses are
 * written, what they will bind has to be supplied.
 */
function replay({ steps }: PreparedFile, linked: Linked, isDraft: boolean): StepRun[] {
  const { exchanges, links, project, base } = linked;
  const variables = new FileVariables(project, targetValues(base.origin));
  const runs: StepRun[] = [];
  for (const [index, prepared] of steps.entries()) {
    const { response, time } = exchanges[index];
    variables.provide(linked.variables.get(exchanges[index]) ?? new Map());
    const scope = variables.scope();
    const request = renderRequest(prepared.request, scope, base);
    const verdict = response && checkResponse(prepared, response, { ...scope, now: time }, project);
    const exchange = verdict && { ...verdict, response, time, hops: [], exercised: [] };
    runs.push({ prepared, scope, request, exchange, duration: 0 });
    if (!exchange) continue;
    if (!isDraft && exchange.state !== 'passed') break;
    if (isDraft) for (const entry of boundBy(links.get(exchanges[index]) ?? [])) exchange.provided.set(...entry);
    // No mail was seen, so what its capture will take is supplied.
    for (const { isMailed, name, value } of links.get(exchanges[index]) ?? [])
      if (isMailed) exchange.provided.set(name, value);
    variables.provide(exchange.provided);
  }
  return runs;
}

function boundBy(links: readonly Link[]): Map<string, Value> {
  const typed = (text: string): Value => (/^(?:0|[1-9]\d*)$/.test(text) ? new Num(text) : text);
  return new Map(
    links.filter(({ from }) => typeof from !== 'string').map(({ name, value }) => [name, typed(toText(value))]),
  );
}

/** A short id is taken for its variable under the names that it was linked by. */
function withKeys(known: KnownValue, link: Link | undefined): KnownValue {
  if (!link?.role) return known;
  const isBoundId = typeof link.from !== 'string' && link.role.endsWith('Id');
  return { ...known, keys: [...known.keys, ...referenceKeys(link.role), ...(isBoundId ? ['id'] : [])] };
}

/** The strings of a response in which a part is bound or varies, by their places. */
function binders(links: readonly Link[], recording: Recording): NewMessage['pinned'] {
  const pieces: (Substring & { name?: string })[] = [
    ...links.flatMap(({ from, name }) => (typeof from === 'string' ? [] : [{ ...from, name }])),
    ...links.flatMap(({ varying = [] }) => varying),
  ];
  if (pieces.length === 0) return undefined;
  const recorder = new Recorder(recording);
  const pinned = { header: new Map<string, Node>(), body: new Map<string, Node>() };
  for (const [{ section, path, text }, inside] of groupBy(pieces, ({ holder }) => holder)) {
    const location = { section, path, textual: true, pinned: new Map() };
    const templates = inside
      .filter(
        (piece, index) => !inside.slice(0, index).some(({ start, end }) => start < piece.end && end > piece.start),
      )
      .sort((a, b) => a.start - b.start)
      .map(({ start, end, name }) => {
        const matcher = matcherFor(tokenAt(text, start, end), { text, type: 'string', location });
        return { start, end, text: printAction({ ...matcher, bind: name }) };
      });

    pinned[section].set(
      formatPath(path),
      scalar(applySplices(text, templates, (rest) => recorder.piece(rest, location))),
    );
  }
  return pinned;
}
