import { fromPairs, type Value, type ValueMap } from '../../base/value/value.js';
import { parseQuery } from '../../golden/body/form.js';
import { type HeaderList, type HttpRequest, headerValues, splitTarget } from '../../http/message.js';
import type { Part } from './documents.js';

const delimiters: Record<string, string> = { spaceDelimited: ' ', pipeDelimited: '|', label: '.' };

function decode(text: string): string {
  return String(parseQuery(`v=${text.replace(/[+&]/g, encodeURIComponent)}`).get('v'));
}

/** The type that a schema declares, also through a reference or a list of types. */
export function declaresType(schema: Part | undefined, type: string): boolean {
  const declared = schema?.resolved().own('type');
  return [declared, ...(declared?.items() ?? [])].some(
    (each) => each?.node.kind === 'scalar' && each.node.text === type,
  );
}

/** Splits text into the array or object that its schema asks for. */
function shaped(text: string, parameter: Part, delimiter: string): Value {
  const schema = parameter.own('schema');
  const pieces = text === '' ? [] : text.split(delimiter).map((piece) => piece.trim());
  if (declaresType(schema, 'array')) return pieces;
  if (!declaresType(schema, 'object')) return text;
  const flat = parameter.isTrue('explode') ? pieces.flatMap((piece) => piece.split('=', 2)) : pieces;
  return fromPairs(
    flat.flatMap((key, index): [string, Value][] => (index % 2 === 0 ? [[key, flat[index + 1] ?? '']] : [])),
  );
}

export function headerParameter(headers: HeaderList, name: string, parameter: Part): Value | undefined {
  const values = headerValues(headers, name);
  if (values.length === 0) return undefined;
  // Set-Cookie lines cannot be joined, so the schema of one is checked against the first.
  if (/^set-cookie$/i.test(name)) return declaresType(parameter.own('schema'), 'array') ? values : values[0];
  return shaped(values.join(', '), parameter, ',');
}

/** The value of a parameter in a request, undone from the style that it is sent in. */
export function parameterValue(
  request: HttpRequest,
  pathValues: Map<string, string>,
  parameter: Part,
): Value | undefined {
  const name = parameter.text('name') ?? '';
  const style = parameter.text('style') ?? '';
  const place = parameter.text('in');
  if (place === 'header') return headerParameter(request.headers, name, parameter);
  if (place === 'query') return queryParameter(parseQuery(splitTarget(request.path)[1]), name, style, parameter);
  const cookies = headerValues(request.headers, 'cookie').flatMap((line) => line.split(/;\s*/));
  let raw =
    place === 'path'
      ? pathValues.get(name)
      : cookies.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1);
  if (raw === undefined) return undefined;
  if (style === 'matrix') raw = raw.replaceAll(`;${name}=`, ',');
  const isDotted = style === 'label' && parameter.isTrue('explode');
  return shaped(decode(style === 'label' || style === 'matrix' ? raw.slice(1) : raw), parameter, isDotted ? '.' : ',');
}

function queryParameter(query: ValueMap, name: string, style: string, parameter: Part): Value | undefined {
  const schema = parameter.own('schema');
  const explodes = parameter.own('explode') ? parameter.isTrue('explode') : style === '' || style === 'form';
  if (style === 'deepObject' || (explodes && declaresType(schema, 'object'))) {
    const properties = schema?.resolved().get('properties');
    const members = [...query].flatMap(([key, value]): [string, Value][] => {
      const member =
        style !== 'deepObject'
          ? properties?.own(key) && key
          : key.startsWith(`${name}[`) && key.slice(name.length + 1, -1);
      return member ? [[member, value]] : [];
    });
    return members.length > 0 ? new Map(members) : undefined;
  }
  const value = query.get(name);
  return typeof value === 'string' && !explodes ? shaped(value, parameter, delimiters[style] ?? ',') : value;
}
