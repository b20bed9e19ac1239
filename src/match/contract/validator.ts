import type { Ajv2020, ErrorObject, ValidateFunction } from 'ajv/dist/2020.js';
import { messageOf } from '../../base/errors.js';
import { lazy } from '../../base/lazy.js';
import { errorIn, field, positionOf } from '../../base/syntax/node.js';
import { formatPath, type Path } from '../../base/value/path.js';
import type { Value } from '../../base/value/value.js';
import type { Violation } from '../message.js';
import { Bundle, type Dialect, type Direction, toAjvData } from './bundle.js';
import type { Part } from './documents.js';

const ajvModule = lazy<{ default: typeof Ajv2020 }>('ajv/dist/2020.js');
const formatsModule = lazy<(ajv: Ajv2020) => void>('ajv-formats');
const engines = new Map<boolean, Ajv2020>();

/** Patterns in the wild hold escapes such as `\-` that Unicode mode refuses. */
const lenientRegExp = Object.assign(
  (pattern: string, flags: string): RegExp => {
    try {
      return new RegExp(pattern, flags);
    } catch {
      return new RegExp(pattern);
    }
  },
  { code: 'lenientRegExp' },
);

function engine(coerces: boolean): Ajv2020 {
  let ajv = engines.get(coerces);
  if (!ajv) {
    ajv = new (ajvModule().default)({
      strict: false,
      allErrors: true,
      verbose: true,
      ownProperties: true,
      multipleOfPrecision: 9,
      coerceTypes: coerces && 'array',
      code: { regExp: lenientRegExp },
    });
    formatsModule()(ajv);
    engines.set(coerces, ajv);
  }
  return ajv;
}

export interface SchemaUse {
  dialect: Dialect;
  direction: Direction;
  /** The values are text, as in a query, a header or a form, so "5" can be an integer. */
  isText?: boolean;
}

/** A compiled schema. */
export class Validator {
  readonly #part: Part;
  readonly #bundle: Bundle;
  readonly #validate: ValidateFunction;

  constructor(part: Part, { dialect, direction, isText = false }: SchemaUse) {
    const ajv = engine(isText);
    this.#part = part;
    this.#bundle = new Bundle(part, dialect, direction, Object.keys(ajv.formats));
    const { $ref, $defs } = this.#bundle.schema;
    // The value is wrapped because ajv can only coerce what has a parent.
    const wrapped = { properties: { value: { $ref } }, $defs };
    try {
      this.#validate = ajv.compile(wrapped);
    } catch (error) {
      throw errorIn(
        part.node,
        `invalid schema: ${messageOf(error).replace(/^schema is invalid: |data\/\$defs\/s\d+\/?|, data.*/g, '')}`,
      );
    } finally {
      ajv.removeSchema(wrapped);
    }
  }

  /** `label` names the value in the paths of violations. Without one, it is the response's body. */
  check(value: Value, label?: string): Violation[] {
    const data = { value: toAjvData(value) };
    const isValid: boolean = this.#validate(data as unknown);
    if (isValid) return [];
    const errors = (this.#validate.errors ?? []).filter(({ keyword }) => keyword !== 'if');
    // Where no alternative fits, the faults of each are noise.
    const choices = errors.filter(({ keyword }) => keyword === 'anyOf' || keyword === 'oneOf');
    const isNoise = (error: ErrorObject): boolean =>
      choices.length < 100 &&
      choices.some(
        (choice) =>
          choice !== error &&
          `${error.instancePath}/`.startsWith(`${choice.instancePath}/`) &&
          errors.indexOf(error) < errors.indexOf(choice),
      );
    return errors.filter((error) => !isNoise(error)).map((error) => this.#violation(error, data.value, label));
  }

  #violation(
    { instancePath, keyword, message, params, parentSchema }: ErrorObject,
    root: unknown,
    label: string | undefined,
  ): Violation {
    let path: Path;
    let data = root;
    for (const segment of instancePath.split('/').slice(2)) {
      const key = segment.replaceAll('~1', '/').replaceAll('~0', '~');
      path = { parent: path, key: Array.isArray(data) ? Number(key) : key };
      data = (data as Record<string, unknown>)[key];
    }
    const named: string | undefined = params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty;
    const place = formatPath(named === undefined ? path : { parent: path, key: named });
    let text =
      named === undefined ? message : params.missingProperty === undefined ? 'must not be there' : 'must be there';
    if (keyword === 'enum')
      text = `must be one of ${params.allowedValues.map((each: unknown) => JSON.stringify(each)).join(', ')}`;
    if (parentSchema?.title === 'writeOnly') text = 'is write-only, and must not be in a response';
    if (keyword === 'const') text = `must be ${JSON.stringify(params.allowedValue)}`;
    const origin = (parentSchema && this.#bundle.origins.get(parentSchema)) || this.#part.node;
    return {
      path: label === undefined ? place : place === '$' ? label : `${label} ${place}`,
      message: `${text}, by the schema`,
      position: positionOf((origin.kind === 'map' && field(origin, keyword)) || origin),
    };
  }
}
