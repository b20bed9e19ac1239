import type { Ajv2020, ErrorObject, ValidateFunction } from 'ajv/dist/2020.js';
import type { DataValidationCxt } from 'ajv/dist/types/index.js';
import { lazy } from '../../../base/lazy.js';
import { canonicalNumber, Num } from '../../../base/value/number.js';
import { exactKeywords } from './exact.js';
import { schemaFormats } from './formats.js';
import { lenientRegExp } from './keywords.js';
import { unevaluatedKeywords } from './unevaluated.js';

const ajvModule = lazy<{ default: typeof Ajv2020 }>('ajv/dist/2020.js');
let ajv: Ajv2020 | undefined;
const compiledSchemas = new WeakMap<object, ValidateFunction>();

/** Compiles a schema of draft 2020-12. Under the keyword `deferred` stands a function that gives a compiled one. */
export function compileSchema(schema: object | boolean): ValidateFunction {
  ajv ??= createEngine();
  if (typeof schema === 'boolean') return ajv.compile(schema);
  let validate = compiledSchemas.get(schema);
  if (!validate) {
    validate = ajv.compile(schema);
    // ajv's own cache would keep it for ever.
    ajv.removeSchema(schema);
    compiledSchemas.set(schema, validate);
  }
  return validate;
}

function createEngine(): Ajv2020 {
  const engine = new (ajvModule().default)({
    strict: false,
    meta: false,
    validateSchema: false,
    allErrors: true,
    verbose: true,
    ownProperties: true,
    formats: schemaFormats(),
    code: { regExp: Object.assign((pattern: string) => lenientRegExp(pattern), { code: 'lenientRegExp' }) },
  });
  engine.removeKeyword('multipleOf').addKeyword({
    keyword: 'multipleOf',
    type: 'number',
    errors: false,
    error: { message: ({ schema }) => `must be multiple of ${schema}` },
    validate: isMultiple,
  });
  for (const definition of [...exactKeywords, ...unevaluatedKeywords(compileSchema)])
    engine.removeKeyword(definition.keyword as string).addKeyword(definition);
  return engine.addKeyword({ keyword: 'deferred', validate: validateDeferred });
}

function validateDeferred(
  compiled: () => ValidateFunction,
  data: unknown,
  _parent?: object,
  context?: DataValidationCxt,
): boolean {
  const validate = compiled();
  const isValid = validate(data, context);
  validateDeferred.errors = validate.errors ?? undefined;
  return isValid;
}
validateDeferred.errors = undefined as ErrorObject[] | undefined;

/** In decimal, since a division of doubles finds a remainder in 150000.05 / 0.01. */
function isMultiple(step: number, value: number): boolean {
  if (!Number.isFinite(value) || !Number.isFinite(step)) return false;
  const [[digits, exponent], [stepDigits, stepExponent]] = [value, step].map((number) =>
    canonicalNumber(new Num(String(number)))
      .split('e')
      .map(BigInt),
  );
  const shift = exponent - stepExponent;
  return shift < 0n ? digits === 0n : (digits * 10n ** shift) % stepDigits === 0n;
}
