import { percentDecoded } from '../../base/text.js';
import { form } from '../../golden/body/form.js';
import { essenceOf } from '../../http/media-type.js';
import { type HeaderList, type HttpRequest, headerValues, splitTarget } from '../../http/message.js';
import { delimited, type FormField, formDecoded, formValue, isFieldOf, readFields, splitFields } from './fields.js';
import type { Parameter } from './model.js';
import type { OperationMatch } from './router.js';
import { declaresType } from './schema/composition.js';
import type { TextValue } from './schema/text-value.js';

/** A parameter's value, undone from its style, or nothing if it is not there. One with `content` is its text. */
export type ParameterValue = TextValue | undefined;

/** What `allowEmptyValue` lets through, whatever the schema. */
export const emptyValue: TextValue = { readings: [] };

export function headerParameter(headers: HeaderList, { name, media, delimiters, explode }: Parameter): ParameterValue {
  const values = headerValues(headers, name);
  if (values.length === 0) return undefined;
  // Set-Cookie lines cannot be joined, so the schema of one may match any of them.
  if (/^set-cookie$/i.test(name)) return media ? values[0] : { readings: [...values, values] };
  return media ? values.join(', ') : delimited(values.join(', '), String, delimiters, explode);
}

/** `credentials` are the names that security schemes use, which belong to no free-form object. */
export function requestParameter(
  request: HttpRequest,
  { operation, values }: OperationMatch,
  parameter: Parameter,
  credentials: readonly string[],
): ParameterValue {
  const { name, place, media } = parameter;
  const query = splitTarget(request.path)[1] ?? '';
  if (place === 'header') return headerParameter(request.headers, parameter);
  if (place === 'path') return pathParameter(values.get(name), parameter);
  if (place === 'querystring') {
    if (query === '') return undefined;
    const isForm = media && form.claims(essenceOf(media.type));
    return isForm ? formValue(splitFields(query, '&', formDecoded), media) : percentDecoded(query);
  }
  const fields = place === 'cookie' ? cookieFields(request.headers, parameter) : splitFields(query, '&', formDecoded);
  const own = fields.filter((field) => field.name === name);
  if (media) return own[0]?.decode(own[0].raw);
  if (parameter.part.isTrue('allowEmptyValue') && own.length === 1 && own[0].raw === '') return emptyValue;
  const isUnclaimed = (field: FormField): boolean =>
    !credentials.includes(field.name) &&
    !operation.parameters.some((each) => each.place === place && isFieldOf(each, field));
  return readFields(parameter, fields, fields.filter(isUnclaimed))?.value;
}

function cookieFields(headers: HeaderList, { style, explode, schema, media }: Parameter): FormField[] {
  // The form style joins the pieces of an exploded list or object with &, also in a cookie.
  const hasPieces =
    style === 'form' && explode && !media && ['array', 'object'].some((type) => declaresType(schema, type));
  const line = headerValues(headers, 'cookie').join('; ');
  return splitFields(line, hasPieces ? /;\s*|&/ : /;\s*/, style === 'cookie' ? String : percentDecoded);
}

function pathParameter(raw: string | undefined, parameter: Parameter): ParameterValue {
  const { style, explode, delimiters, media } = parameter;
  if (raw === undefined) return undefined;
  if (media) return percentDecoded(raw);
  if (style === 'matrix') {
    const fields = raw.startsWith(';') ? splitFields(raw, ';', percentDecoded) : [];
    return readFields(
      parameter,
      fields,
      fields.filter((field) => field.name !== parameter.name),
    )?.value;
  }
  if (style !== 'label') return delimited(raw, percentDecoded, delimiters, explode);
  if (!raw.startsWith('.')) return undefined;
  // The examples of OpenAPI 3.0.3 and 3.1.0 have dots where RFC 6570 has commas.
  const separator = explode || !raw.includes(',') ? '.' : ',';
  const readings = [separator, ...(explode ? [] : [','])].map((each) =>
    delimited(raw.slice(1), percentDecoded, [each], explode),
  );
  return { readings };
}
