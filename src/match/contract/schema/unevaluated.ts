import type { ErrorObject, FuncKeywordDefinition, ValidateFunction } from 'ajv';
import type { DataValidateFunction, DataValidationCxt } from 'ajv/dist/types/index.js';
import { lenientRegExp } from './keywords.js';

/** A schema as `Converter` gives it: what applies to the value itself is written out, with no `$ref`. */
// biome-ignore lint/suspicious/noExplicitAny: `checkSchema` has seen to the form of each keyword
type Schema = Record<string, any> | boolean;
type Compile = (schema: Schema) => ValidateFunction;
type Keyword = 'unevaluatedItems' | 'unevaluatedProperties';

/** An array or object, and where it stands. Its members are named by index or key, as text. */
interface Subject {
  data: Record<string, unknown>;
  context: DataValidationCxt;
}

function memberContext({ data, context }: Subject, key: string): DataValidationCxt {
  const instancePath = `${context.instancePath}/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`;
  return { ...context, instancePath, parentData: data, parentDataProperty: key };
}

/** The subschemas that apply to the value itself. A branch of `anyOf` that the value does not fit evaluates nothing. */
function appliedBy(schema: Exclude<Schema, boolean>, { data, context }: Subject, compile: Compile): Schema[] {
  const fits = (branch: Schema): boolean => compile(branch)(data, context);
  const conditional = 'if' in schema ? (fits(schema.if) ? [schema.if, schema.then] : [schema.else]) : [];
  const dependent = [schema.dependentSchemas, schema.dependencies]
    .flatMap((map = {}) => Object.entries<Schema>(map))
    .flatMap(([key, each]) => (Array.isArray(data) || Array.isArray(each) || !Object.hasOwn(data, key) ? [] : [each]));
  const chosen = [...(schema.anyOf ?? []), ...(schema.oneOf ?? [])].filter(fits);
  return [...(schema.allOf ?? []), ...chosen, ...conditional, ...dependent];
}

/** Of `keys`, those that neither a schema nor one that it applies has a keyword for. */
function leftOver(
  keys: string[],
  schema: Exclude<Schema, boolean>,
  subject: Subject,
  keyword: Keyword,
  compile: Compile,
): string[] {
  const isList = keyword === 'unevaluatedItems';
  if ((isList ? 'items' : 'additionalProperties') in schema) return [];
  const patterns = Object.keys(schema.patternProperties ?? {}).map(lenientRegExp);
  const isEvaluated = (key: string): boolean =>
    isList
      ? Number(key) < (schema.prefixItems?.length ?? 0) ||
        ('contains' in schema && compile(schema.contains)(subject.data[key], memberContext(subject, key)))
      : Object.hasOwn(schema.properties ?? {}, key) || patterns.some((pattern) => pattern.test(key));
  let left = keys.filter((key) => !isEvaluated(key));
  for (const applied of left.length > 0 ? appliedBy(schema, subject, compile) : []) {
    if (typeof applied === 'object')
      left = keyword in applied ? [] : leftOver(left, applied, subject, keyword, compile);
  }
  return left;
}

/**
 * ajv keeps only a count of the evaluated items, so `{ contains: { type: string }, unevaluatedItems: false }` lets
 * `["a", 1]` pass. It also overlooks an `if` with no `then`. These two follow section 11 of JSON Schema Core 2020-12.
 */
export function unevaluatedKeywords(compile: Compile): FuncKeywordDefinition[] {
  return (['unevaluatedItems', 'unevaluatedProperties'] as const).map((keyword) => ({
    keyword,
    type: keyword === 'unevaluatedItems' ? 'array' : 'object',
    compile(rest: Schema, parentSchema) {
      // Branches are tried twice, which without this would double the work at each level of a tree.
      const known = new WeakMap<object, string[]>();
      const errorsOf = (subject: Subject, key: string): Partial<ErrorObject>[] => {
        const context = memberContext(subject, key);
        const { instancePath } = context;
        if (rest === false) return [{ keyword, instancePath, message: 'must not be there', params: {}, parentSchema }];
        const check = compile(rest);
        return check(subject.data[key], context) ? [] : (check.errors ?? []);
      };
      const validate: DataValidateFunction = (data, context) => {
        const subject = { data, context: context as DataValidationCxt };
        const left = known.get(data) ?? leftOver(Object.keys(data), parentSchema, subject, keyword, compile);
        known.set(data, left);
        validate.errors = left.flatMap((key) => errorsOf(subject, key));
        return validate.errors.length === 0;
      };
      return validate;
    },
  }));
}
