import { parseJson } from '../../src/base/syntax/json-data.js';
import { headerPath } from '../../src/base/value/path.js';
import { CredentialNames } from '../../src/golden/secrets/names.js';
import { Secrets } from '../../src/golden/secrets/secrets.js';
import { Detector } from '../../src/record/detect/detector.js';
import { responsePolicy } from '../../src/record/detect/policies.js';
import { Recorder } from '../../src/record/write/recorder.js';

export const parsed = (plain) => parseJson(JSON.stringify(plain), 5);

/**
 * The setting of one value, with no server and no file. It stands under `key` in a body, or in a `header`. `second` is
 * what a second instance had there. `vars` are the variables, each as a value or as its values in the two runs.
 */
function setting({ key = 'value', header, second, vars = {}, previous, now = Date.now(), ...rest }) {
  const known = (run) =>
    Object.entries(vars).map(([name, value]) => ({ name, value: parsed([value].flat().at(-run)), keys: [name] }));
  const other = { isFresh: true, now, known: known(1), pairs: new Map(), valueAt: () => String(second) };
  const recording = {
    policy: responsePolicy,
    secrets: new Secrets(new CredentialNames([])),
    autoMatchers: true,
    status: 200,
    literals: '',
    requestPath: '/',
    now,
    since: now,
    known: known(0),
    captures: [],
    second: second === undefined ? undefined : other,
    ...rest,
  };
  const place = header ? { section: 'header', path: headerPath(header, 0) } : { section: 'body', path: { key } };
  return { recording, location: { ...place, textual: header !== undefined, pinned: new Map(), previous } };
}

/** What the rules say about each token of a value. */
export function findings(value, around = {}) {
  const { recording, location } = setting(around);
  const detector = new Detector(recording);
  return detector.decide(detector.sampleOf(parsed(value), location)).map(({ token, finding }) => [token.text, finding]);
}

/** The node that is written for a value. */
export function recorded(value, around = {}) {
  const { recording, location } = setting(around);
  return new Recorder(recording).value(parsed(value), location);
}
