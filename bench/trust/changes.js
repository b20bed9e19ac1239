// The wrong responses that a recording should refuse. A run is a list of `{ status, headers, text }`.

/** Headers that frame the message or follow from its body, so an app cannot change them alone. */
const derived = /^(?:date|connection|keep-alive|transfer-encoding|content-length|etag)$/;
const datedYear = /\d{4}(?=-\d\d-\d\d|-\d\d$| \d\d:\d\d:\d\d GMT)/;
const year = 365 * 86_400;

function parsed(text) {
  try {
    return { json: JSON.parse(text) };
  } catch {
    return { text };
  }
}

function* leaves(value, path) {
  if (typeof value !== 'object' || value === null) yield { path, value, text: String(value) };
  else for (const [key, item] of Object.entries(value)) yield* leaves(item, [...path, key]);
}

const treeOf = ({ headers, text }) => ({ headers: structuredClone(headers), ...(text && parsed(text)) });

/** Each header, JSON value and other body of a run, by its place. */
function valuesOf(run) {
  const all = [...leaves(run.map(treeOf), [])];
  const kept = all.filter(({ path }) => !(path[1] === 'headers' && derived.test(path[2])));
  return new Map(kept.map((leaf) => [leaf.path.join(' '), leaf]));
}

/** The nearest wrong value: one character differs, and the type and form stay. */
function altered(value) {
  if (typeof value === 'number') return value + 1;
  if (typeof value !== 'string') return value === null ? 0 : !value;
  const other = (char) => (/\d/.test(char) ? (char === '1' ? '2' : '1') : char === 'a' ? 'b' : 'a');
  return /[a-z\d]/i.test(value) ? value.replace(/[a-z\d](?=[^a-z\d]*$)/i, other) : `${value}a`;
}

/** Nothing if the value holds no time from about now. */
function yearEarlier(value) {
  const scale = [1, 1000].find(
    (each) => typeof value === 'number' && Math.abs(value / each - Date.now() / 1000) < year,
  );
  if (scale) return value - year * scale;
  const found = typeof value === 'string' && datedYear.exec(value)?.[0];
  return Math.abs(found - new Date().getFullYear()) <= 1 ? value.replace(datedYear, found - 1) : undefined;
}

const wordsOf = (leaf) => leaf?.text.replace(/127\.0\.0\.1(?::|%3A)\d+/g, '').match(/[\w-]{4,}/g) ?? [];

/** The changes to a run, each a `kind`, a `path` and the `value` to put there. Other runs tell what is constant. */
export function changesTo(run, otherRuns) {
  const others = otherRuns.map(valuesOf);
  const changes = [];
  /** The words so far that vary, each joined with what the other runs have for it. */
  const generated = new Set();
  for (const [place, leaf] of valuesOf(run)) {
    const { path, value, text } = leaf;
    const earlier = yearEarlier(value);
    const isConstant = others.every((other) => other.get(place)?.value === value);
    if (earlier !== undefined) changes.push({ kind: 'time', path, value: earlier });
    else if (isConstant) changes.push({ kind: 'value', path, value: altered(value) });
    // A time that recurs is no link: two may be equal by chance.
    if (isConstant || typeof value !== 'string' || /^\d{4}-\d\d/.test(text)) continue;
    for (const [index, word] of wordsOf(leaf).entries()) {
      const versions = [word, ...others.map((other) => wordsOf(other.get(place))[index])];
      if (new Set(versions).size < versions.length) continue;
      const key = versions.join(' ');
      if (generated.has(key)) changes.push({ kind: 'link', path, value: text.replace(word, altered(word)) });
      generated.add(key);
    }
  }
  return changes;
}

export function withChange(run, { path: [step, ...keys], value }) {
  const tree = treeOf(run[step]);
  keys.slice(0, -1).reduce((parent, key) => parent[key], tree)[keys.at(-1)] = value;
  const text = keys[0] === 'json' ? JSON.stringify(tree.json) : (tree.text ?? run[step].text);
  return run.with(step, { ...run[step], headers: tree.headers, text });
}
