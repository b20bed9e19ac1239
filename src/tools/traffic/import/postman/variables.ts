import { escapeTemplate } from '../../../../base/syntax/delimiters.js';
import { type Scalar, scalar } from '../../../../base/syntax/node.js';
import { applySplices, freeName, inOrder } from '../../../../base/text.js';
import { isJsonNumber, Num } from '../../../../base/value/number.js';
import { environmentName } from '../../../../record/write/request.js';
import { originTemplates } from '../../scenario/draft.js';
import type { Import } from '../importer.js';
import type { Definitions } from './definitions.js';
import { dynamicVariables } from './dynamic.js';

const reference = /\{\{([^{}\n]+)\}\}/g;
const maxDepth = 20;
/** Ends the growth of variables that hold one another. */
const maxUrlLength = 8192;
/** Variables that a system or shell sets, on this machine or on the one that will run the files. */
const systemVariable =
  /^(?:HOME|USER(?:NAME|PROFILE|DOMAIN)?|LOGNAME|HOST(?:NAME)?|NAME|PATH|(?:OLD)?PWD|SHELL|TERM|LANG(?:UAGE)?|LC_\w+|TZ|TE?MP(?:DIR)?|MAIL|EDITOR|PAGER|DISPLAY|BROWSER|OS|PUBLIC|PROMPT|UID|PORT|CI|NODE(?:_ENV)?|COLOR)$/;

/** The Postman variables that a text reads. */
export function referencesIn(text: string): string[] {
  return Array.from(text.matchAll(reference), ([, name]) => name);
}

/**
 * A URL with the variables spelled out that give it its shape, as far as they are known: the one at its start, which shows
 * its host, and those such as `api/v1` or `a=1&b=2`, which a template would send as one encoded value.
 */
export function withShapeSpelledOut(
  url: string,
  definitions: Definitions,
  isCredential: (name: string) => boolean,
): string {
  let result = url.trim();
  for (let depth = 0; depth < maxDepth; depth++) {
    const before = result;
    result = before.replace(reference, (all, name: string, at: number) => {
      const { value = '', isSecret } = definitions.get(name) ?? {};
      if (at === 0) return value || all;
      const start = before.slice(0, at);
      const givesShape = start.includes('?')
        ? /[?&]$/.test(start) && value.includes('=')
        : /[/?]|%[\da-f]{2}/i.test(value);
      return givesShape && !isSecret && !isCredential(name) ? value : all;
    });
    if (result === before || result.length > maxUrlLength) break;
  }
  // `{{base}}users` has a base that ends in a slash, unlike `{{stage}}.example.com`.
  return result.replace(/^(\{\{[^{}]+\}\})(?=\w[\w-]*(?:[/?]|$))/, '$1/');
}

/** Gives Postman's variables names and values of ours. */
export class PostmanVariables {
  readonly #context: Import;
  readonly #names = new Map<string, string>();
  readonly #environmentNames = new Map<string, string>();
  readonly #credentials = new Set<string>();
  readonly #origins = new Set<string>();
  /** Names that stand for a template, and need no variable. */
  readonly #templates = new Map(dynamicVariables);

  constructor(context: Import) {
    this.#context = context;
  }

  nameOf(postmanName: string): string {
    let name = this.#names.get(postmanName);
    if (name === undefined) {
      const stem = postmanName
        .replace(/^\$/, '')
        .replace(/[^\w-]+/g, '_')
        .replace(/^(?![A-Za-z_])/, '_');
      const taken = new Set(this.#names.values());
      name = stem;
      for (let number = 2; taken.has(name) || this.#context.project.isReserved(name); number++)
        name = `${stem}${number}`;
      this.#names.set(postmanName, name);
    }
    return name;
  }

  /** Template source for a text of Postman's. `literal` writes what stands between its variables. */
  source(text: string, literal: (text: string) => string = escapeTemplate): string {
    return text
      .split(reference)
      .map((piece, index) =>
        index % 2 === 0
          ? this.#withoutOrigins(piece, literal)
          : (this.#templates.get(piece) ?? `{{ .${this.nameOf(piece)} }}`),
      )
      .join('');
  }

  /** Tells of a server that requests go to. Where a later text names it, that stands for the target. */
  addOrigin(origin: string): void {
    this.#origins.add(origin);
  }

  #withoutOrigins(text: string, literal: (text: string) => string): string {
    return applySplices(text, inOrder([...this.#origins].flatMap((origin) => originTemplates(text, origin))), literal);
  }

  /** Postman's text for what authorizes a request, which is a credential whatever header it goes in. */
  credential(label: string, value: string): string {
    for (const name of referencesIn(value)) this.#credentials.add(name);
    if (referencesIn(value).length > 0) return value;
    const name = value === '' ? label : `${label} ${this.#templates.size}`;
    if (value !== '') this.#templates.set(name, this.#context.writer.secret(label, escapeTemplate(value)));
    return `{{${name}}}`;
  }

  /** Whatever its own name, a variable that stands under a credential's name is one. */
  findCredentials(text: string): void {
    const { names } = this.#context.project.secrets();
    for (const [, key, name] of text.matchAll(/([\w-]{1,64})"?\s*[:=]\s*"?(?:\w+ )?\{\{([^{}\n]+)\}\}/g))
      if (names.has(key)) this.#credentials.add(name);
  }

  /** These variables, after those that they are made of. A `captured` one no longer has its defined value. */
  reached(names: readonly string[], definitions: Definitions, captured?: ReadonlySet<string>): string[] {
    const seen = new Set<string>();
    const ordered: string[] = [];
    const visit = (name: string, depth: number): void => {
      if (seen.has(name) || this.#templates.has(name) || depth > maxDepth) return;
      seen.add(name);
      for (const inner of captured?.has(name) ? [] : referencesIn(definitions.get(name)?.value ?? '')) {
        if (this.#credentials.has(name)) this.#credentials.add(inner);
        visit(inner, depth + 1);
      }
      ordered.push(name);
    };
    for (const name of names) visit(name, 0);
    return ordered;
  }

  /** `{{home}}` must not send the machine's HOME, so a name that is in use gets a prefix. */
  #environmentNameOf(postmanName: string): string {
    let name = this.#environmentNames.get(postmanName);
    if (name === undefined) {
      const { writer, notes } = this.#context;
      const given = new Set(this.#environmentNames.values());
      const isTaken = (each: string): boolean =>
        systemVariable.test(each) || each in process.env || given.has(each) || writer.environment.has(each);
      const plain = environmentName(postmanName);
      name = isTaken(plain) ? freeName(`POSTMAN_${plain}`, '_', (each) => given.has(each)) : plain;
      if (name !== plain)
        notes.add(`{{${postmanName}}} has no value, and is read from ${name}, since ${plain} has another use`);
      this.#environmentNames.set(postmanName, name);
    }
    return name;
  }

  /** What `vars` gives a variable. One with no value comes from a Postman environment, and so from the process's. */
  valueOf(name: string, definitions: Definitions): Scalar {
    const { writer, project, notes } = this.#context;
    const { value = '', isSecret = false } = definitions.get(name) ?? {};
    const isCredential = isSecret || this.#credentials.has(name) || project.secrets().names.has(name);
    if (name.startsWith('$')) notes.add(`{{${name}}} has no counterpart, and is read from the environment`);
    if (value === '') return scalar(`{{ ${isCredential ? 'secret' : 'env'} "${this.#environmentNameOf(name)}" }}`);
    if (isCredential) return scalar(writer.secret(name, this.source(value)));
    // Postman pastes text, so 5 outside the quotes of JSON is a number.
    if (isJsonNumber(value) && !/e/i.test(value)) return scalar(new Num(value));
    return scalar(/^(?:true|false)$/.test(value) ? value === 'true' : this.source(value));
  }
}
