const units: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };
/** Node's timers fire at once for anything longer. */
const longest = 2 ** 31 - 1;

/** Milliseconds for `500ms`, `5s`, `2m` or a bare number of milliseconds; nothing for anything else. */
export function parseDuration(duration: string | number): number | undefined {
  const [, amount, unit = 'ms'] = /^\s*(\d+(?:\.\d+)?)\s*(ms|s|m)?\s*$/.exec(String(duration)) ?? [];
  const milliseconds = Number(amount) * units[unit];
  return milliseconds >= 1 && milliseconds <= longest ? milliseconds : undefined;
}

/** Like `parseDuration`, but no time at all is a delay too. */
export function parseDelay(delay: string | number): number | undefined {
  return /^0(?:ms|s|m)?$/.test(String(delay)) ? 0 : parseDuration(delay);
}

export function formatDuration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)}ms` : `${Number((milliseconds / 1000).toFixed(1))}s`;
}

const offsetUnits: Record<string, number> = { ...units, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const offsetPart = /(\d+(?:\.\d+)?)(ms|[smhdw])/g;
const offset = new RegExp(`^[+-](?:${offsetPart.source})+$`);

/** Milliseconds for a signed offset such as `+14d`, `-1h` or `+1d12h`; nothing for anything else. A day is 24 hours. */
export function parseOffset(text: string): number | undefined {
  if (!offset.test(text)) return undefined;
  let total = 0;
  for (const [, amount, unit] of text.matchAll(offsetPart)) total += Number(amount) * offsetUnits[unit];
  const milliseconds = Math.round(total);
  if (!Number.isSafeInteger(milliseconds)) return undefined;
  return text.startsWith('-') ? 0 - milliseconds : milliseconds;
}
