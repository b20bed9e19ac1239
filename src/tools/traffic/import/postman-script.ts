import { formatPath, type Path } from '../../../base/value/path.js';

export interface ScriptReading {
  /** For each Postman variable that it sets from the response, the capture that does the same. */
  captures: Map<string, string>;
  /** How many other statements it has. */
  others: number;
}

const quoted = `(?:"([^"\\\\]*)"|'([^'\\\\]*)')`;
const setter = new RegExp(
  `(?:pm\\.(?:environment|collectionVariables|globals|variables)\\.set|postman\\.set(?:Environment|Global)Variable)\\(\\s*${quoted}\\s*,(.*)\\)$`,
);
const wholeBody = /^(?:pm\.response\.json\(\)|JSON\.parse\((?:responseBody|pm\.response\.text\(\))\))/;
const header = new RegExp(`^(?:pm\\.response\\.headers\\.get|postman\\.getResponseHeader)\\(${quoted}\\)$`);
const cookie = new RegExp(`^(?:pm\\.cookies\\.get\\(${quoted}\\)|postman\\.getResponseCookie\\(${quoted}\\)\\.value)$`);
const member = new RegExp(`\\??\\.([A-Za-z_$][\\w$]*)|(?:\\?\\.)?\\[(?:(\\d+)|${quoted})\\]`, 'y');

/** A place in the body, or a capture of another kind. */
type Meaning = { path: Path } | { capture: string };

/** Reads the statements of a test script that copy a part of the response into a variable. Nothing is run. */
export function readScript(source: string): ScriptReading {
  const reading: ScriptReading = { captures: new Map(), others: 0 };
  const locals = new Map<string, Meaning | undefined>();
  const statements = source
    .replace(/"[^"\n]*"|'[^'\n]*'|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, (text) => (text.startsWith('/') ? '' : text))
    .replace(/([(,=])\s*\n\s*|\n\s*(?=[).])/g, '$1')
    .split(/[;\n]/)
    .map((statement) => statement.trim());
  for (const statement of statements.filter((each) => !/^[\s{}()]*$/.test(each))) {
    const [, target, value] = /^(?:(?:var|let|const)\s+)?([\w$]+|\{[^{}]*\})\s*=(?!=)(.*)$/.exec(statement) ?? [];
    const set = setter.exec(statement);
    const meaning = meaningOf((set?.[3] ?? value ?? '').trim(), locals);
    if (set && meaning)
      reading.captures.set(set[1] ?? set[2], 'path' in meaning ? formatPath(meaning.path) : meaning.capture);
    else if (target) declare(target, meaning, locals);
    // What stands before a setter, such as a condition, is lost.
    if (!meaning || (set && set.index > 0)) reading.others++;
  }
  return reading;
}

function declare(target: string, meaning: Meaning | undefined, locals: Map<string, Meaning | undefined>): void {
  if (!target.startsWith('{')) locals.set(target, meaning);
  for (const [, key, alias] of target.startsWith('{') ? target.matchAll(/([\w$]+)(?:\s*:\s*([\w$]+))?/g) : [])
    locals.set(alias ?? key, meaning && 'path' in meaning ? { path: { parent: meaning.path, key } } : undefined);
}

function meaningOf(expression: string, locals: Map<string, Meaning | undefined>): Meaning | undefined {
  for (const [word, pattern] of Object.entries({ header, cookie })) {
    const name = pattern.exec(expression)?.slice(1).find(Boolean);
    if (name) return { capture: `${word} ${name}` };
  }
  const body = wholeBody.exec(expression)?.[0];
  const start = body ?? /^[\w$]*/.exec(expression)?.[0] ?? '';
  let meaning = body ? { path: undefined } : locals.get(start);
  for (let at = start.length; at < expression.length; at = member.lastIndex) {
    member.lastIndex = at;
    const [found, name, index, double, single] = member.exec(expression) ?? [];
    // The length of a list is no key of it.
    if (!found || !meaning || !('path' in meaning) || name === 'length') return undefined;
    meaning = { path: { parent: meaning.path, key: index ? Number(index) : (name ?? double ?? single) } };
  }
  return meaning;
}
