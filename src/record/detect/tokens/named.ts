import { formatPath, headerPath, nearestName } from '../../../base/value/path.js';
import { isPrimitive, toText, type Value } from '../../../base/value/value.js';
import type { Captured } from '../../../match/capture.js';
import type { Recording, Sample, ValueLocation } from '../context.js';
import { holdsLiterally, isDistinctive, TextFinder } from '../known.js';
import { isIdName, nameForId } from '../names.js';
import { isEqualByChance, isSigned } from '../rules/times.js';
import { shapes } from '../vocabulary.js';
import { formattedTokens } from './scan.js';

interface NamedValue {
  name: string | undefined;
  value: Value;
  /** It is bound even if it does not occur again. */
  always: boolean;
  /** What its place calls it, such as `userId`. */
  role?: string;
}

/** The values of a message that have a name to keep: what its step captures, or what a replaced `as` had bound. */
export class NamedValues {
  readonly byText = new Map<string, NamedValue>();
  readonly finder: TextFinder<string>;
  readonly #recording: Recording;
  readonly #places = new Set<string>();

  constructor(recording: Recording, rebound: ReadonlyMap<string, Value>) {
    this.#recording = recording;
    for (const captured of recording.autoMatchers ? recording.captures : []) this.#add(captured);
    for (const [name, value] of rebound) this.byText.set(toText(value), { name, value, always: true });
    const distinctive = [...this.byText].filter(([, { value }]) => isDistinctive(value));
    this.finder = new TextFinder(distinctive.map(([text]) => [text, text]));
  }

  isCaptured({ section, path }: ValueLocation): boolean {
    return this.#places.size > 0 && this.#places.has(`${section} ${formatPath(path)}`);
  }

  /** Whether a whole value is one of them: in the place that it is captured from, or where it is no chance. */
  covers({ text, type, name, location }: Sample): boolean {
    const named = this.byText.get(text);
    if (!named) return false;
    const { value, always } = named;
    const isNoChance = isIdName(name) || !isEqualByChance(value, this.#recording.now) || isSigned(text);
    const hasType = (location.textual || typeof value === 'string') === (type === 'string');
    return this.isCaptured(location) || ((always || (isDistinctive(value) && isNoChance)) && hasType);
  }

  /** A captured value is taken to vary, unless two fresh instances agree on it. A serial id still depends on the files before. */
  #add({ capture, value, paths }: Captured): void {
    const { second, now, requestPath, isInScope, literals } = this.#recording;
    const section = capture.from === 'header' ? 'header' : 'body';
    const values = Array.isArray(value) && value.length === paths.length ? value : [value];
    for (const [index, path] of (capture.from === 'header'
      ? [headerPath(capture.key.toLowerCase(), 0)]
      : paths
    ).entries()) {
      const item = values[index];
      if (item === undefined || item === null || item === '' || !isPrimitive(item)) continue;
      const [text, key] = [toText(item), nearestName(path) ?? ''];
      const isId = isIdName(key) || isIdName(capture.name);
      const isConstant = second?.isFresh && second.valueAt({ section, path }, item) === text;
      if (isConstant && !(isId && shapes.serial.test(text))) continue;
      // In a URL or a sentence, only the parts vary.
      const hasParts = shapes.link.test(text) || formattedTokens(text).some((part) => part.text !== text);
      if (hasParts || (second !== undefined && /\s/.test(text))) continue;
      if ((isEqualByChance(item, now) && !isId && !isSigned(text)) || holdsLiterally(literals, text, key)) continue;
      this.#places.add(`${section} ${formatPath(path)}`);
      const name = isInScope(capture.name) || item !== value ? undefined : capture.name;
      this.byText.set(text, { name, value: item, always: false, role: nameForId(path, requestPath) });
    }
  }
}
