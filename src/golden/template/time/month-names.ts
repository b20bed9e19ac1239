/** The languages that write a date as `21. Mai 2026` or `21 de mayo de 2026`. */
const languages = 'de de-AT da nb is fi et lv cs sk sl hr bs sr-Latn es pt ca gl'.split(' ');

let months: Map<string, number[]> | undefined;

function readMonths(): Map<string, number[]> {
  const byName = new Map<string, number[]>();
  for (const language of languages) {
    for (const style of ['long', 'short'] as const) {
      const formatter = new Intl.DateTimeFormat(language, { day: 'numeric', month: style, timeZone: 'UTC' });
      for (let month = 1; month <= 12; month++) {
        const printed = formatter.format(Date.UTC(2024, month - 1)).toLowerCase();
        const name = printed.match(/\p{L}{3,}/u)?.[0] ?? '';
        byName.set(name, [...new Set([...(byName.get(name) ?? []), month])]);
      }
    }
  }
  return byName;
}

/** The months that a foreign name stands for: `Mai` is 5. Nothing for a name of another language. */
export function monthsNamed(name: string): number[] | undefined {
  months ??= readMonths();
  return months.get(name.toLowerCase());
}
