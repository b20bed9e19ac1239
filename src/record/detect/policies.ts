// What differs between the things that are recorded. All else is the same for each of them. The policy of a fixture is
// in `calls/edit.ts`, since it needs what the app has sent, and that of `normalize` in `entry/api/labels.ts`.

import { includesWord } from '../../base/text.js';
import type { Policy } from './context.js';
import { literal, matcher } from './finding.js';
import { shapes } from './vocabulary.js';

/** For what the app gives out or stores: a response, a mail, a row. */
export const responsePolicy: Policy = { name: 'response' };

/** For the request of a call. The secrets in it are the app's own keys, which are others in CI. */
export const callPolicy: Policy = {
  name: 'call',
  keepsWhole: ({ text, second = text }, { secrets, literals }) =>
    secrets.environmentName(text) !== undefined ||
    includesWord(literals, text) ||
    (text === second && !/\s/.test(text)),
  revise(finding, { text, second }, { recording: { secrets, literals }, sample }) {
    if (finding.kind !== 'matcher' || finding.basis !== 'secret') return finding;
    // What the app passes on from the test is known exactly. `secret` is a function, and cannot bind a name.
    const name = secrets.environmentName(text);
    if (name !== undefined && /^\w+$/.test(name)) return { ...matcher('secret', name), basis: 'secret' };
    if (includesWord(literals, text)) return literal('from a request');
    // A token that the app has generated keeps its form. From one run, only a JWT is taken for one.
    const isGenerated = second === undefined ? text.startsWith('eyJ') : second !== text;
    if (sample.type !== 'string' || finding.name === 'anyString' || isGenerated) return finding;
    // The app's own key is a dummy in CI, or of another account, and has another form.
    return { ...finding, ...matcher(shapes.randomText.test(text) ? 'anyRandom' : 'anyToken') };
  },
};
