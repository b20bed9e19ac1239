// Generators of ids and tokens in the forms that apps use, from a seeded source.

export function seeded(seed) {
  let state = seed >>> 0;
  return () => {
    state = (state + 0x6d2b79f5) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

const lower = 'abcdefghijklmnopqrstuvwxyz';
const base62 = `${lower}${lower.toUpperCase()}0123456789`;

export function generators(random) {
  const pick = (alphabet, length) =>
    Array.from({ length }, () => alphabet[Math.floor(random() * alphabet.length)]).join('');
  const bytes = (length) => Buffer.from(Array.from({ length }, () => Math.floor(random() * 256)));
  const hex = (length) => pick('0123456789abcdef', length);
  let time = Date.UTC(2026, 5, 1);
  const tick = () => {
    time += 1000 + Math.floor(random() * 1e6);
    return time;
  };
  return {
    nanoid: () => pick(`${base62}_-`, 21),
    'short nanoid': () => pick(`${base62}_-`, 10),
    letters: () => pick(lower + lower.toUpperCase(), 32),
    cuid2: () => pick(lower, 1) + pick(`${lower}0123456789`, 23),
    hex: () => hex(32),
    'short hex': () => hex(12),
    base36: () => Math.floor(random() * 2 ** 32 * 2 ** 20 + random() * 2 ** 20).toString(36),
    base64: () => bytes(16).toString('base64'),
    'encoded base64': () => encodeURIComponent(bytes(32).toString('base64')),
    prefixed: () => `cus_${pick(base62, 14)}`,
    snowflake: () => String((BigInt(tick() - 1_288_834_974_657) << 22n) + BigInt(Math.floor(random() * 2 ** 22))),
    UUIDv7: () =>
      `${tick().toString(16).padStart(12, '0')}7${hex(3)}a${hex(15)}`.replace(
        /(.{8})(.{4})(.{4})(.{4})/,
        '$1-$2-$3-$4-',
      ),
    timing: () => Number((random() * 20).toFixed(3)),
    'timing text': () => `${Number((random() * 20).toFixed(1))}ms`,
  };
}
