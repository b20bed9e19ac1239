import { Num } from '../value/number.js';
import type { Primitive } from '../value/value.js';

const decimal = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?([eE][-+]?\d+)?$/;

/** The value of an unquoted scalar, by the YAML 1.2 core schema. JSON has no `.inf` or `.nan`, so those stay text. */
export function resolvePlain(text: string): Primitive {
  if (/^[^nNtTfF~\d.+-]/.test(text)) return text;
  if (/^(?:|~|null|Null|NULL)$/.test(text)) return null;
  if (/^(?:true|True|TRUE|false|False|FALSE)$/.test(text)) return text.length === 4;
  if (/^0(?:x[0-9a-fA-F]+|o[0-7]+)$/.test(text)) return new Num(String(BigInt(text)));
  const parts = decimal.exec(text);
  if (!parts) return text;
  const [, sign, whole, fraction, exponent = ''] = parts;
  const digits = whole.replace(/^0+/, '') || '0';
  return new Num(`${sign === '-' ? '-' : ''}${digits}${fraction ? `.${fraction}` : ''}${exponent}`);
}
