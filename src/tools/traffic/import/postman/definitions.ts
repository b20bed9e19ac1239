import type { Json } from '../json.js';

/** The variables that a collection and its folders define, the innermost last. */
export type Definitions = ReadonlyMap<string, { value: string; isSecret: boolean }>;

export function withDefinitions(outer: Definitions, list: Json): Definitions {
  const enabled = list.items().filter((item) => item.get('disabled').raw !== true && item.get('enabled').raw !== false);
  return new Map([
    ...outer,
    ...enabled.map((item) => {
      const value = item.get('value');
      const text = typeof value.raw === 'object' ? JSON.stringify(value.raw) : (value.text() ?? '');
      const name = item.get('key').text() ?? item.get('id').text() ?? '';
      return [name, { value: text, isSecret: item.get('type').raw === 'secret' }] as const;
    }),
  ]);
}

/** An export leaves a private value empty, so an empty one does not replace another. */
export function overridden(definitions: Definitions, overrides: Definitions): Definitions {
  const result = new Map(definitions);
  for (const [name, { value, isSecret }] of overrides) {
    const earlier = definitions.get(name);
    result.set(name, { value: value || (earlier?.value ?? ''), isSecret: isSecret || earlier?.isSecret === true });
  }
  return result;
}

/** The list of variables in an exported environment or globals file, or in one from Postman's API. */
export function environmentValues(file: Json): Json {
  return (file.get('environment').isObject ? file.get('environment') : file).get('values');
}

/** In Postman, globals give way to a collection's variables, and those to an environment's. */
export function readEnvironments(files: readonly Json[]): { globals: Definitions; overrides: Definitions } {
  let globals: Definitions = new Map();
  let overrides: Definitions = new Map();
  for (const file of files) {
    const values = environmentValues(file);
    if (!values.exists) throw file.fault('is no Postman environment, since it has no "values"');
    if (file.get('_postman_variable_scope').raw === 'globals') globals = withDefinitions(globals, values);
    else overrides = overridden(overrides, withDefinitions(new Map(), values));
  }
  return { globals, overrides };
}
