import { GoldenInputError } from '../../../base/errors.js';
import type { Source } from '../../../base/files/source.js';
import type { Limits } from '../../../base/limits.js';
import { parseJsonTree } from '../../../base/syntax/json-tree.js';
import { withinLimits } from '../../../golden/read/golden-file.js';
import { fault } from './importer.js';

/** A value in a JSON file of someone else's, whose shape is checked as it is read. `null` counts as left out. */
export class Json {
  readonly raw: unknown;
  /** The file and the entry, for messages. */
  readonly place: string;
  readonly #path: string;

  constructor(raw: unknown, place: string, path = '') {
    this.raw = raw ?? undefined;
    this.place = place;
    this.#path = path;
  }

  static parse(source: Source, limits: Limits): Json {
    try {
      return new Json(JSON.parse(source.text), source.name);
    } catch {
      // Our own parser tells the line. It would take two braces for a template.
      const origin = { ...source, text: source.text.replaceAll('{{', '((') };
      try {
        withinLimits(source.name, () => parseJsonTree(origin, limits.nesting));
      } catch (error) {
        // Its message has the place and the cause. The line itself may hold credentials, so it is not shown.
        throw error instanceof GoldenInputError ? new GoldenInputError(error.message) : error;
      }
      throw fault(source.name, 'invalid JSON');
    }
  }

  get exists(): boolean {
    return this.raw !== undefined;
  }

  get isObject(): boolean {
    return typeof this.raw === 'object' && !Array.isArray(this.raw);
  }

  /** The same value as an entry of its own. */
  named(place: string): Json {
    return new Json(this.raw, place);
  }

  get(key: string): Json {
    if (this.exists && !this.isObject) throw this.fault('must be an object');
    const raw =
      this.exists && Object.hasOwn(this.raw as object, key) ? Reflect.get(this.raw as object, key) : undefined;
    return new Json(raw, this.place, this.#path ? `${this.#path}.${key}` : key);
  }

  items(): Json[] {
    if (!this.exists) return [];
    if (!Array.isArray(this.raw)) throw this.fault('must be a list');
    return this.raw.map((item, index) => new Json(item, this.place, `${this.#path}[${index}]`));
  }

  /** A number or a boolean counts as its text. */
  text(): string | undefined {
    if (typeof this.raw === 'object') throw this.fault('must be text');
    return this.exists ? String(this.raw) : undefined;
  }

  requiredText(): string {
    const text = this.text();
    if (!text) throw this.fault('is missing');
    return text;
  }

  fault(problem: string): GoldenInputError {
    return fault(this.place, `${this.#path || 'it'} ${problem}`);
  }
}
