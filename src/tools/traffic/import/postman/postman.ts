import { groupBy } from '../../../../base/collections.js';
import type { Node } from '../../../../base/syntax/node.js';
import { plural } from '../../../../base/text.js';
import { safeName } from '../../scenario/names.js';
import type { StepDraft } from '../../scenario/scenario.js';
import { fault, type Import } from '../importer.js';
import type { Json } from '../json.js';
import { type Definitions, overridden, readEnvironments, withDefinitions } from './definitions.js';
import { PostmanRequest, type RequestContext } from './request.js';
import { readScript } from './script.js';
import { PostmanVariables } from './variables.js';

/** What an item has from the collection and the folders around it. */
interface ItemContext extends RequestContext {
  folders: string[];
  /** The variables of the environment, which win over all others. */
  overrides: Definitions;
}

interface Item extends ItemContext {
  name: string;
  place: string;
  /** Stands for its folder, since two may have one name. */
  siblings: Json;
  request: PostmanRequest;
  captures: Map<string, string>;
}

const maxFolderDepth = 20;

/** A scenario for each folder. Folders that hand variables on to one another share one, in the collection's order. */
export function importPostman(collection: Json, context: Import, environments: readonly Json[] = []): void {
  const variables = new PostmanVariables(context);
  const { globals, overrides } = readEnvironments(environments);
  const top = {
    folders: [],
    auth: collection.get('auth'),
    definitions: globals,
    overrides,
    alwaysSendsBody: alwaysSendsBody(collection, false),
  };
  const items = readFolder(collection, top, variables, context);
  if (items.length === 0) throw fault(context.source.name, 'this collection has no request');

  const joined = new Set<Json>();
  const setters = new Map<string, Item>();
  for (const item of items) {
    for (const name of variables.reached(item.request.uses, item.definitions)) {
      const setter = setters.get(name);
      if (setter && setter.siblings !== item.siblings) joined.add(setter.siblings).add(item.siblings);
    }
    for (const name of item.captures.keys()) setters.set(name, item);
  }
  const title = safeName(collection.get('info').get('name').text() ?? '', 'collection');
  for (const [folder, group] of groupBy(items, ({ siblings }) => (joined.has(siblings) ? undefined : siblings))) {
    const path = folder ? group[0].folders.map((name) => safeName(name, 'folder')).join('/') : '';
    context.addRequests(path || title, stepsOf(group, folder === undefined, variables));
  }
}

function readFolder(folder: Json, outer: ItemContext, variables: PostmanVariables, context: Import): Item[] {
  if (outer.folders.length > maxFolderDepth) throw folder.fault(`is nested more than ${maxFolderDepth} folders deep`);
  const definitions = withDefinitions(outer.definitions, folder.get('variable'));
  // A folder's script runs for every request in it, where a capture that finds nothing would fail.
  if (scriptsOf(folder, 'test') + scriptsOf(folder, 'prerequest') !== '')
    context.notes.add(`${folder.place}: its scripts are left out`);
  const siblings = folder.get('item');
  return siblings.items().flatMap((each, index): Item[] => {
    const name = each.get('name').text() || `item ${index + 1}`;
    const entry = each.named(`${context.source.name}, ${[...outer.folders, name].join(' › ')}`);
    const request = entry.get('request');
    const own = (request.isObject ? request : entry).get('auth');
    const auth = own.exists && own.get('type').raw !== 'inherit' ? own : outer.auth;
    const around = { auth, definitions, alwaysSendsBody: alwaysSendsBody(entry, outer.alwaysSendsBody) };
    if (entry.get('item').exists)
      return readFolder(entry, { ...outer, ...around, folders: [...outer.folders, name] }, variables, context);
    if (!request.exists) throw request.fault('is missing');
    // Postman exports a request that was added and never filled in.
    if (request.isObject && (request.get('url').raw ?? '') === '') {
      context.notes.add(`${entry.place}: it has no URL`);
      return [];
    }
    const scope = overridden(withDefinitions(definitions, entry.get('variable')), outer.overrides);
    return [
      {
        ...outer,
        name,
        place: entry.place,
        siblings,
        definitions: scope,
        request: new PostmanRequest(request, { ...around, definitions: scope }, variables, context),
        captures: capturesOf(entry, context),
      },
    ];
  });
}

function alwaysSendsBody(entry: Json, inherited: boolean): boolean {
  return (entry.get('protocolProfileBehavior').get('disableBodyPruning').raw ?? inherited) === true;
}

function scriptsOf(entry: Json, event: string): string {
  const scripts = entry
    .get('event')
    .items()
    .filter((each) => each.get('listen').raw === event && each.get('disabled').raw !== true)
    .map((each) => each.get('script').get('exec'));
  const lines = scripts.flatMap((exec) => (Array.isArray(exec.raw) ? exec.items() : [exec]));
  return lines
    .map((line) => line.text() ?? '')
    .join('\n')
    .trim();
}

function capturesOf(entry: Json, context: Import): Map<string, string> {
  const { captures, others, problem } = readScript(scriptsOf(entry, 'test'));
  const examples = entry.get('response').items().length;
  const lost = [
    ...(scriptsOf(entry, 'prerequest') === '' ? [] : ['the pre-request script']),
    ...(problem ? [`the test script, which ${problem}`] : []),
    ...(others > 0 ? [`${plural(others, 'statement')} of the test script`] : []),
    ...(examples > 0 ? [plural(examples, 'saved response')] : []),
  ];
  if (lost.length > 0) context.notes.add(`${entry.place}: ${lost.join(', ')}`);
  return captures;
}

function stepsOf(items: readonly Item[], showsFolders: boolean, variables: PostmanVariables): StepDraft[] {
  const captured = new Set<string>();
  const defined = new Map<string, string>();
  return items.map(({ name, place, folders, request, definitions, captures }) => {
    const vars = new Map<string, Node>();
    for (const each of variables.reached(request.uses, definitions, captured)) {
      if (captured.has(each)) continue;
      const value = variables.valueOf(each, definitions);
      if (defined.get(each) !== value.text) vars.set(variables.nameOf(each), value);
      defined.set(each, value.text);
    }
    for (const each of captures.keys()) captured.add(each);
    return {
      place,
      name: (showsFolders ? [...folders, name] : [name]).join(' › '),
      vars,
      request: request.draft,
      capture: new Map(Array.from(captures, ([each, from]) => [variables.nameOf(each), from])),
    };
  });
}
