import type { ErrorObject, ValidateFunction } from 'ajv/dist/2020.js';
import { field, type Node, positionOf } from '../../../base/syntax/node.js';
import { formatPath, type Path } from '../../../base/value/path.js';
import type { Value } from '../../../base/value/value.js';
import type { Violation } from '../../message.js';
import type { Direction } from './composition.js';
import { Converter } from './convert.js';
import { compileSchema } from './engine.js';
import { ajvArguments } from './exact.js';
import { checkSchema, type Dialect } from './keywords.js';
import type { Part } from './part.js';
import { type TextValue, typedValue } from './text-value.js';

/** Checks values against the schemas of a document. Each schema is compiled once, when a value first reaches it. */
export class Validator {
  readonly #dialect: Dialect;
  readonly #converter: Converter;
  readonly #checked = new WeakSet<Node>();
  readonly #compiled = new Map<Node, ValidateFunction>();

  constructor(dialect: Dialect, direction: Direction) {
    this.#dialect = dialect;
    this.#converter = new Converter(dialect, direction, (schema) => ({ deferred: () => this.#compile(schema) }));
  }

  /** Throws if a schema, or one that it reaches, is faulty. */
  prepare(schema: Part): void {
    checkSchema(schema, this.#dialect, this.#checked);
  }

  /** `label` names the value in the paths of violations. Without one, it is the response's body. */
  check(schema: Part | undefined, value: Value, label?: string): Violation[] {
    if (!schema) return [];
    const validate = this.#compile(schema);
    const [data, context] = ajvArguments(value);
    if (validate(data, context)) return [];
    const errors = (validate.errors ?? []).filter(({ keyword }) => keyword !== 'if');
    // Where no alternative fits, the faults of each, which come before it, are noise.
    const choices = [...errors.entries()].filter(([, { keyword }]) => keyword === 'anyOf' || keyword === 'oneOf');
    const isNoise = ({ instancePath }: ErrorObject, index: number): boolean =>
      choices.length < 100 &&
      choices.some(([at, choice]) => index < at && `${instancePath}/`.startsWith(`${choice.instancePath}/`));
    return errors
      .filter((error, index) => !isNoise(error, index))
      .map((error) => this.#violation(error, schema, data, label));
  }

  /** For a value that came as text, as in a query, a header or a form, where "5" can be an integer. */
  checkText(schema: Part | undefined, text: TextValue, label?: string): Violation[] {
    if (!schema) return [];
    this.prepare(schema);
    const value = typedValue(text, [schema], (each, candidate) => this.#compile(each)(...ajvArguments(candidate)));
    return this.check(schema, value, label);
  }

  #compile(schema: Part): ValidateFunction {
    let validate = this.#compiled.get(schema.node);
    if (!validate) {
      this.prepare(schema);
      const target = schema.entries().length === 1 ? schema.target() : undefined;
      validate = target ? this.#compile(target) : compileSchema(this.#converter.convert(schema));
      this.#compiled.set(schema.node, validate);
    }
    return validate;
  }

  #violation(
    { instancePath, keyword, message, params, parentSchema }: ErrorObject,
    schema: Part,
    root: unknown,
    label: string | undefined,
  ): Violation {
    let path: Path;
    let data = root;
    for (const segment of instancePath.split('/').slice(1)) {
      const key = segment.replaceAll('~1', '/').replaceAll('~0', '~');
      path = { parent: path, key: Array.isArray(data) ? Number(key) : key };
      data = (data as Record<string, unknown>)[key];
    }
    const named: string | undefined = params.missingProperty ?? params.additionalProperty;
    const place = formatPath(named === undefined ? path : { parent: path, key: named });
    let text =
      named === undefined ? message : params.missingProperty === undefined ? 'must not be there' : 'must be there';
    if (parentSchema?.writeOnly) text = 'is write-only, and must not be in a response';
    const origin = (parentSchema && this.#converter.origins.get(parentSchema)) || schema.node;
    return {
      path: label === undefined ? place : place === '$' ? label : `${label} ${place}`,
      message: `${text}, by the schema`,
      position: positionOf((origin.kind === 'map' && field(origin, keyword)) || origin),
    };
  }
}
