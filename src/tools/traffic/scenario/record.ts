import { GoldenInputError, GoldenRequestError } from '../../../base/errors.js';
import { formatPath } from '../../../base/value/path.js';
import { Project } from '../../../golden/project.js';
import type { Base } from '../../../golden/request.js';
import { FileVariables, targetValues } from '../../../golden/variables.js';
import { CookieJar } from '../../../http/client/cookie-jar.js';
import { type Comparison, compareMessage, isViolated } from '../../../match/message.js';
import { Received } from '../../../match/received.js';
import { nameForId } from '../../../record/detect/names.js';
import { collectFromMessage } from '../../../record/secrets.js';
import type { RequestWriter } from '../../../record/write/request.js';
import { captureCandidates } from './capture-candidates.js';
import { ClientValues } from './client-values.js';
import { draftRequest } from './draft.js';
import type { CapturedExchange } from './exchange.js';
import { Linker } from './links.js';
import { withoutJarCookies, withoutNoise } from './noise.js';
import { recordResponses } from './responses.js';
import { type NewFiles, ScenarioDraft, type StepDraft } from './scenario.js';

export interface TrafficContext {
  project: Project;
  /** What the requests were sent to. */
  base: Base;
  writer: RequestWriter;
}

/** Turns the exchanges of one client with one server into a scenario. `notes` tell what it could not hold. */
export function recordTraffic(
  name: string,
  traffic: readonly CapturedExchange[],
  context: TrafficContext,
): { files: NewFiles; notes: string[] } {
  const notes = new Set<string>();
  const exchanges = traffic.map((exchange) => ({ ...exchange }));
  for (;;) {
    const outcome = attempt(name, exchanges, { ...context, project: selfContained(context.project) }, notes);
    if (outcome instanceof Map) return { files: outcome, notes: [...notes] };
    dropResponse(outcome, 'it would not pass against its own recording', notes);
  }
}

function attempt(
  name: string,
  exchanges: CapturedExchange[],
  { project, base, writer }: TrafficContext,
  notes: Set<string>,
): NewFiles | CapturedExchange {
  const secrets = project.secrets();
  const { rules } = project.settings;
  const comparisons = exchanges.map((exchange) => {
    const read = (message: CapturedExchange['request'] | NonNullable<CapturedExchange['response']>): Received =>
      new Received(message, project.types, project.bodySettings({ ...rules, sse: { events: exchange.events } }));
    const received = exchange.response && read(exchange.response);
    collectFromMessage(secrets, read(exchange.request));
    if (received) collectFromMessage(secrets, received);
    const result = received && normalize(received, project, base, exchange.time);
    return typeof result === 'string' ? dropResponse(exchange, result, notes) : result;
  });

  const client = new ClientValues(exchanges);
  const linker = new Linker(base, secrets.names, (each) => project.isReserved(each), client);
  const jar = new CookieJar();
  const steps = exchanges.map((exchange, index): StepDraft => {
    const { place, request, response, events } = exchange;
    const headers = withoutJarCookies(
      withoutNoise(request, response),
      jar.header(base.path + request.path),
      response?.status,
    );
    const link = linker.target(request.path);
    const sent = { ...request, headers, path: link ? '/' : request.path };
    client.enter(
      exchange,
      (see) => draftRequest(sent, project, (value, at) => see(value, at) ?? []),
      (at) => linker.name(nameForId(at.path, at.resource)),
    );
    const draft = draftRequest(sent, project, (value, at) => linker.find(value, at));
    for (const note of linker.notes) notes.add(`${place}: ${note}`);
    linker.notes.clear();
    const comparison = comparisons[index];
    if (comparison) linker.receive(exchange, captureCandidates(exchange, comparison, secrets));
    jar.store(base.path + request.path, response?.headers ?? [], exchange.time);
    return { place, events, vars: client.varsOf(exchange), request: { ...draft, path: link ?? draft.path } };
  });
  for (const [index, step] of steps.entries()) {
    const links = linker.links.get(exchanges[index]) ?? [];
    step.capture = new Map(
      links.flatMap(({ name, from, isMailed }) =>
        typeof from === 'string' ? [[name, isMailed ? { mails: from } : from]] : [],
      ),
    );
  }

  const draft = new ScenarioDraft(name, steps, writer, project);
  for (const [variable, value] of writer.environment) if (value.length >= 4) secrets.add(value, variable);
  return recordResponses({
    draft,
    exchanges,
    links: linker.links,
    variables: client.variables,
    project: new Project(project.settings, Object.fromEntries(writer.environment)),
    base,
    secrets,
    isTaken: (each) => linker.isTaken(each),
  });
}

/** The response under the project's rules, or why it cannot be recorded. */
function normalize(received: Received, project: Project, { origin }: Base, now: number): Comparison | string {
  try {
    const scope = { ...new FileVariables(project, targetValues(origin)).scope(), now };
    const comparison = compareMessage(undefined, received, project.settings.rules, scope);
    if (!isViolated(comparison)) return comparison;
    return `${formatPath(comparison.unmetDemands[0]?.path)} does not match its entry in defaults`;
  } catch (error) {
    if (error instanceof GoldenRequestError) return error.message;
    throw error;
  }
}

function dropResponse(exchange: CapturedExchange, reason: string, notes: Set<string>): undefined {
  exchange.response = undefined;
  notes.add(`${exchange.place}: the response is not recorded: ${reason}`);
}

/** The project without the headers that it adds, and the variables that need a hook or an unset secret. */
function selfContained(project: Project): Project {
  const variables = new FileVariables(
    project.with({ ...project.settings, vars: [] }),
    targetValues('http://localhost'),
  );
  const vars = project.settings.vars.filter((entry) => {
    try {
      variables.define([entry]);
      return true;
    } catch (error) {
      if (error instanceof GoldenInputError) return false;
      throw error;
    }
  });
  return project.with({ ...project.settings, vars, headers: new Map() });
}
