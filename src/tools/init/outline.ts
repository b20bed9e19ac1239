// Reads just enough of JavaScript and TypeScript to find an app. Nothing is run, and a wrong guess costs a flag.

const comment = String.raw`\/\/.*|\/\*[\s\S]*?\*\/`;
const string = String.raw`'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|\x60(?:[^\x60\\]|\\[\s\S])*\x60`;
const regExp = String.raw`(?<=[(,=:]\s{0,9})\/(?:[^/\\\n[]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/`;
const notCode = new RegExp(`(${comment})|${string}|${regExp}`, 'g');

export interface Outline {
  /** The source without comments. */
  text: string;
  /** The same without the insides of strings, cut into its top-level statements. */
  statements: string[];
}

export function outlineOf(source: string): Outline {
  const text = source.replace(notCode, (found, isComment) => (isComment ? found.replace(/[^\n]/g, '') : found));
  const code = text.replace(notCode, "''");
  const statements: string[] = [];
  let [depth, start] = [0, 0];
  // A line break ends a statement, unless either side of it shows that it goes on.
  for (const { 0: token, index } of code.matchAll(
    /[()[\]{};]|(?<![=,>?:&|\s][ \t\r]{0,9})[ \t\r]{0,9}\n(?!\s*[.?:{&|])/g,
  )) {
    if ('([{'.includes(token)) depth++;
    else if (')]}'.includes(token)) depth = Math.max(0, depth - 1);
    else if (depth === 0) {
      statements.push(code.slice(start, index).trim());
      start = index + token.length;
    }
  }
  return { text, statements: [...statements, code.slice(start).trim()].filter(Boolean) };
}

/** What a module declares and exports at its top level, as the code of each. */
export function namesOf({ statements }: Outline): { declared: Map<string, string>; exported: Map<string, string> } {
  const declared = new Map<string, string>();
  const exported = new Map<string, string>();
  for (const statement of statements) {
    const [, exportsIt, isDefault, rest] = /^(export\s+(default\s+)?)?(.*)$/s.exec(statement) as RegExpExecArray;
    const variable = /^(?:const|let|var)\s+([\w$]+)\s*(?::[^=]*)?=\s*(.*)$/s.exec(rest);
    const name = variable?.[1] ?? /^(?:async\s+)?function\s+([\w$]+)/.exec(rest)?.[1];
    const value = variable?.[2] ?? rest;
    const [, member, assigned] = /^\(?(?:(?:module\.)?exports(?:\.([\w$]+))?\s*=\s*)+(.*)$/s.exec(value) ?? [];
    if (name) declared.set(name, assigned ?? value);
    if (assigned) exported.set(member ?? 'default', assigned);
    else if (isDefault || (exportsIt && rest.startsWith('=')))
      exported.set('default', name ?? rest.replace(/^=\s*/, ''));
    else if (exportsIt && name) exported.set(name, name);

    const list = /^\{([^{}]*)\}$/.exec(member ? '' : (assigned ?? (exportsIt ? rest : '')))?.[1] ?? '';
    for (const [, first, sign, second = first] of list.matchAll(/([\w$]+)(?:\s*(:|\bas\b)\s*([\w$.]+))?/g))
      exported.set(sign === 'as' ? second : first, sign === 'as' ? first : second);
  }
  return { declared, exported };
}

/** The parameters of a function, as written. Nothing if the code is no function. */
export function parametersOf(code: string): string | undefined {
  const [, single] = /^(?:async\s+)?([\w$]+)\s*=>/.exec(code) ?? [];
  if (single) return single;
  const [opening, keyword] = /^(?:async\s*)?(function\b\s*[\w$]*\s*)?(?:<[^(]*>)?\(/.exec(code) ?? [];
  if (!opening) return undefined;
  let [depth, at] = [1, opening.length];
  for (; depth > 0 && at < code.length; at++) depth += Number(code[at] === '(') - Number(code[at] === ')');
  return keyword || /^\s*(?::[^=]*)?=>/.test(code.slice(at)) ? code.slice(opening.length, at - 1).trim() : undefined;
}
