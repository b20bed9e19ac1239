/** A number kept as its decimal text, so that no digit is lost. */
export class Num {
  readonly text: string;
  /** How a YAML file spells it, if not as JSON does: `007`, `+49`, `0x1F`. It reads so inside a text. */
  declare readonly spelling?: string;

  constructor(text: string, spelling = text) {
    this.text = text;
    if (spelling !== text) this.spelling = spelling;
  }
}

const decimal = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
const jsonNumber = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

export function isJsonNumber(text: string): boolean {
  return jsonNumber.test(text);
}

/** Like a JSON number, but leading zeros are allowed, as in `05`. */
export function isDecimal(text: string): boolean {
  return decimal.test(text);
}

/** One spelling per value: `1.0`, `1` and `10e-1` all give `1e0`. */
export function canonicalNumber(number: Num): string {
  const [, sign, whole, fraction = '', exponent = '0'] = decimal.exec(number.text) as RegExpExecArray;
  const digits = (whole + fraction).replace(/^0+/, '');
  let end = digits.length;
  while (end > 0 && digits[end - 1] === '0') end--;
  if (end === 0) return '0e0';
  return `${sign}${digits.slice(0, end)}e${BigInt(exponent) + BigInt(digits.length - end - fraction.length)}`;
}

export function sameNumber(a: Num, b: Num): boolean {
  return a.text === b.text || canonicalNumber(a) === canonicalNumber(b);
}

export function isInteger(number: Num): boolean {
  return /^-?\d+$/.test(number.text) || !canonicalNumber(number).includes('e-');
}

/** Orders two numbers exactly, whatever their size. */
export function compareNumbers(a: Num, b: Num): number {
  const [x, y] = [a, b].map((number) => {
    const [mantissa, exponent] = canonicalNumber(number).split('e');
    const digits = mantissa.replace('-', '');
    const sign = digits === '0' ? 0 : mantissa === digits ? 1 : -1;
    return { sign, digits, magnitude: BigInt(exponent) + BigInt(digits.length) };
  });
  if (x.sign !== y.sign) return x.sign - y.sign;
  if (x.magnitude !== y.magnitude) return x.magnitude > y.magnitude ? x.sign : -x.sign;
  return x.digits === y.digits ? 0 : x.digits > y.digits ? x.sign : -x.sign;
}
