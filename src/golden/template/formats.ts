// The shapes of well-known values, as pattern source. Matchers check them, and the recorder finds them.

const day = '(?:0[1-9]|[12]\\d|3[01])';
const clock = '(?:[01]\\d|2[0-3]):[0-5]\\d';
const seconds = ':(?:[0-5]\\d|60)';
const months = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const date = `\\d{4}-(?:0[1-9]|1[0-2])-${day}`;

/** `{"` in base64, or a brace and white space. */
const joseHeader = '(?:eyJ|eyA[gi]|ewo[giJ]|ew0K)[\\w-]+';

export const formats = {
  uuid: '[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}',
  ulid: '[0-7][0-9A-HJKMNP-TV-Z]{25}',
  objectId: '[0-9a-fA-F]{24}',
  jwt: 'eyJ[\\w-]+\\.[\\w-]+\\.[\\w-]*',
  /** Also a token whose header has white space, and an encrypted one, which has five parts. */
  jose: `${joseHeader}\\.(?:[\\w-]*\\.[\\w-]{16,}\\.[\\w-]+\\.[\\w-]{16,}|[\\w-]+\\.[\\w-]*)`,
  /** Data, the second that it was signed in, and the signature, as Flask and Django write them. */
  signed: '\\.?[\\w-]{8,}[.:][\\w-]{4,12}[.:][\\w-]{20,}',
  date,
  isoDateTime: `${date}[Tt ]${clock}(?:${seconds}(?:\\.\\d{1,12})?)?(?:[Zz]|[+-]\\d\\d(?::?\\d\\d)?)?`,
  httpDate: `(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun), ${day}[ -]${months}[ -]\\d{4} ${clock}${seconds} GMT`,
};

export function whole(pattern: string, flags?: string): RegExp {
  return new RegExp(`^(?:${pattern})$`, flags);
}

/** False for a text that starts with a day which the calendar lacks, such as 2025-02-30. */
export function startsWithRealDay(text: string): boolean {
  if (!/^\d/.test(text)) return true;
  return new Date(`${text.slice(0, 10)}T00:00:00Z`).getUTCDate() === Number(text.slice(8, 10));
}
