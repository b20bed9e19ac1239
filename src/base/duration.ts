const units: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };
/** Node's timers fire at once for anything longer. */
const longest = 2 ** 31 - 1;

/** Milliseconds for `500ms`, `5s`, `2m` or a bare number of milliseconds; nothing for anything else. */
export function parseDuration(duration: string | number): number | undefined {
  const [, amount, unit = 'ms'] = /^\s*(\d+(?:\.\d+)?)\s*(ms|s|m)?\s*$/.exec(String(duration)) ?? [];
  const milliseconds = Number(amount) * units[unit];
  return milliseconds >= 1 && milliseconds <= longest ? milliseconds : undefined;
}

export function formatDuration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)}ms` : `${Number((milliseconds / 1000).toFixed(1))}s`;
}
