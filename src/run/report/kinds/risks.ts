// A risky change is one that is more often a fault than a decision. Each rule gives its reason in words.

import { append } from '../../../base/collections.js';
import { eachScalar, type Node, type Scalar } from '../../../base/syntax/node.js';
import { formatPath, keysOf, nearestName, type Path } from '../../../base/value/path.js';
import { isPrimitive, toText, typeName, type Value } from '../../../base/value/value.js';
import { isCredentialAt, isRedaction, type MessageSide, passwordHash } from '../../../golden/secrets/credentials.js';
import type { Secrets } from '../../../golden/secrets/secrets.js';
import type { Library } from '../../../golden/template/library.js';
import { isAbsentTemplate } from '../../../golden/template/markers.js';
import { eachAction, isMatcher } from '../../../golden/template/scope.js';
import type { Difference } from '../../../match/difference.js';
import type { Comparison } from '../../../match/message.js';
import type { MessageWriter } from '../../../record/patch/message.js';
import { sideOfMessage } from '../describe/masker.js';

export const looserCheck = 'an update loosens the check';

const securityHeader =
  /^(?:content-security-policy|strict-transport-security|(?:referrer|permissions|cross-origin-\w+)-policy|origin-agent-cluster|x-(?:frame-options|content-type-options|xss-protection|dns-prefetch-control|download-options|permitted-cross-domain-policies))$/;
const cookieFlags = { HttpOnly: /;\s*httponly\b/i, Secure: /;\s*secure\b/i, SameSite: /;\s*samesite=(?!none)/i };
const loginPage = /\b(?:log|sign)[-_]?in\b|\/(?:auth|authorize|sso)\b/i;
/** These take nearly any value, so they are looser than any other matcher. */
const catchAll = /^(?:anyString|anyValue|ignore|optional|nullable)\b/;

/** `$2b$12${{ anyRandom 53 }}` gets another scheme or cost, or a text that is no hash. */
function otherHash(difference: Difference): string | undefined {
  if (difference.kind !== 'changed' || difference.node.kind !== 'scalar') return undefined;
  const { node, actual } = difference;
  const [scheme, rest] = node.text.split('{{');
  const wasHash = rest !== undefined && passwordHash.test(scheme + 'x'.repeat(20));
  return wasHash && typeof actual === 'string' && !actual.startsWith(scheme)
    ? 'a password is stored in another way'
    : undefined;
}

/** Judges the differences of one message. */
export class RiskRules {
  readonly #comparison: Comparison;
  readonly #secrets: Secrets;
  readonly #library: Library;
  readonly #side: MessageSide;
  readonly #kept: MessageWriter['kept'] | undefined;
  /** The matchers that an update writes, by section and path. */
  readonly #written = new Map<string, string[]>();
  readonly #keys = new Map<Node, Set<string>>();
  readonly #isPartlyThere = new Map<string, boolean>();

  constructor(comparison: Comparison, secrets: Secrets, library: Library, writer?: MessageWriter) {
    this.#comparison = comparison;
    this.#secrets = secrets;
    this.#library = library;
    this.#side = sideOfMessage(comparison.received);
    this.#kept = writer?.kept;
    for (const { section, path, matcher } of writer?.recorder.generalized ?? [])
      append(this.#written, section + formatPath(path), matcher);
  }

  /** `former` is the node that a renamed key had. */
  of(difference: Difference, former?: Node): string | undefined {
    if (difference.section === 'status') return this.#status();
    return (
      otherHash(difference) ??
      this.#lostProtection(difference) ??
      this.#leak(difference, former) ??
      this.#loosening(difference)
    );
  }

  /** For a body that is new, or of another type. */
  ofWholeBody(): string | undefined {
    const { body, content } = this.#comparison;
    return body && this.#leakIn(body.value, undefined, this.#keysIn(content?.root));
  }

  #status(): string | undefined {
    const { expectation, fields } = this.#comparison;
    const [before, after] = [Number(expectation?.fields[0]?.expected?.text), Number(fields.status)];
    const leadsToLogin = (location = ''): boolean => loginPage.test(location);
    const wasRefusal =
      (before >= 400 && before < 500) ||
      (before >= 300 && before < 400 && leadsToLogin(expectation?.headers.get('location')?.lines[0]?.value.text));
    const isRefusal =
      after >= 400 || (after >= 300 && leadsToLogin(this.#comparison.headers.groups.get('location')?.values[0]));
    if (wasRefusal) return isRefusal ? undefined : 'a refusal becomes a success';
    return before < 400 && after >= 400 ? 'a success becomes an error' : undefined;
  }

  #lostProtection(difference: Difference): string | undefined {
    if (difference.section !== 'header' || difference.kind === 'extra') return undefined;
    const name = keysOf(difference.path)[0] as string;
    const values = this.#comparison.headers.groups.get(name)?.values ?? [];
    if (securityHeader.test(name)) return values.length === 0 ? 'a security header goes' : undefined;
    if (name !== 'set-cookie') return undefined;
    const before = (difference.node as Scalar).text;
    const after = values.find((value) => value.split('=')[0] === before.split('=')[0]);
    const lost = Object.entries(cookieFlags).filter(([, flag]) => after && flag.test(before) && !flag.test(after));
    return lost.length > 0 ? `a cookie loses ${lost.map(([flag]) => flag).join(' and ')}` : undefined;
  }

  #leak(difference: Difference, former: Node | undefined): string | undefined {
    if (difference.kind === 'missing') return undefined;
    const { actual, path } = difference;
    if (difference.kind === 'extra') {
      // One more item is nothing new if the list's first has the same keys.
      const neighbour = difference.parent.kind === 'list' ? difference.parent.items[0] : undefined;
      if (neighbour?.kind === 'scalar' && this.#heldSecret(neighbour, path)) return undefined;
      return this.#leakIn(actual, path, this.#keysIn(former ?? neighbour));
    }
    const { node } = difference;
    if (node.kind === 'scalar' && isPrimitive(actual) && this.#heldSecret(node, path)) return undefined;
    return this.#leakIn(actual, path, this.#keysIn(node));
  }

  /** Whether a secret may have stood here before, so that another one is no news. */
  #heldSecret(node: Scalar, path: Path): boolean {
    if (node.value === null || node.text === '' || isRedaction(node.text) || isAbsentTemplate(node.text)) return false;
    if (this.#secrets.names.has(nearestName(path) ?? '')) return true;
    const fixed = this.#comparison.bindings.fixed(node);
    return !fixed || !('value' in fixed) || this.#leakIn(fixed.value, path, new Set()) !== undefined;
  }

  /** `known` are keys that the file has here already. */
  #leakIn(value: Value, path: Path, known: ReadonlySet<string>): string | undefined {
    if (!isPrimitive(value)) {
      for (const [key, item] of value.entries()) {
        const found = this.#leakIn(item, { parent: path, key }, known);
        if (found) return found;
      }
      return undefined;
    }
    const name = nearestName(path) ?? '';
    if (typeof value === 'boolean' || known.has(name)) return undefined;
    const text = value === null ? '' : toText(value);
    if (passwordHash.test(text)) return 'a password hash appears';
    const { names } = this.#secrets;
    // `password: null` may be filled for another user. In a refusal it is a message about the field.
    const isNamed =
      text === ''
        ? this.#side !== 'refusal' &&
          names.kindOf(name) === 'strong' &&
          !this.#keysIn(this.#comparison.content?.root).has(name)
        : isCredentialAt(names, text, path, this.#side);
    if (isNamed) return 'a credential appears';
    return this.#secrets.find(text).length > 0 ? 'a secret appears' : undefined;
  }

  #keysIn(node: Node | undefined): ReadonlySet<string> {
    if (!node || node.kind === 'scalar') return new Set();
    const keys = this.#keys.get(node) ?? new Set<string>();
    if (!this.#keys.has(node)) eachScalar(node, ({ text }, isKey) => isKey && keys.add(text));
    this.#keys.set(node, keys);
    return keys;
  }

  /** `"7"` or `{{ .id }}` becomes `{{ anyUUID }}`, `{{ anyUUID }}` becomes `{{ anyString }}`, or a shape takes more. */
  #loosening(difference: Difference): string | undefined {
    if (difference.each) return this.#widens(difference) ? looserCheck : undefined;
    if (difference.kind !== 'changed' || difference.node.kind !== 'scalar') return undefined;
    const { node, actual, section, path } = difference;
    const written = this.#written.size > 0 ? this.#written.get(section + formatPath(path)) : undefined;
    // `null` that becomes a time is another value, and no looser check.
    if (!written || (!node.textual && !node.text.includes('{{') && typeName(node.value) !== typeName(actual)))
      return undefined;
    const replaced: string[] = [];
    eachAction(node, (action) => {
      if (isMatcher(action, this.#library, () => false) && !this.#kept?.get(node)?.includes(action.source))
        replaced.push(action.source.replace(/^\{\{\s*/, ''));
    });
    const catchAlls = (matchers: string[]): number => matchers.filter((matcher) => catchAll.test(matcher)).length;
    return written.length > replaced.length || catchAlls(written) > catchAlls(replaced) ? looserCheck : undefined;
  }

  /** Under `{{ each }}`, a value that fails is widened, and a key that only some items lack becomes optional. */
  #widens({ kind, path, each }: Difference): boolean {
    if (kind !== 'missing' || !each) return kind === 'changed';
    const keys = keysOf(path).slice(keysOf(each.path).length);
    const has = (value: Value | undefined, depth: number): boolean => {
      if (value === undefined || depth === keys.length) return value !== undefined;
      if (Array.isArray(value)) return value.some((item) => has(item, depth + 1));
      return value instanceof Map && has(value.get(keys[depth] as string), depth + 1);
    };
    const place = formatPath(each.path) + keys.filter((key) => typeof key === 'string').join('.');
    if (!this.#isPartlyThere.has(place)) this.#isPartlyThere.set(place, has(each.items, 0));
    return this.#isPartlyThere.get(place) === true;
  }
}
