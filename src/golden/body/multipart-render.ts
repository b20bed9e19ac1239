import { mapTemplates } from '../../base/syntax/delimiters.js';
import { field, type Node, type Scalar } from '../../base/syntax/node.js';
import { looseOrigin } from '../../base/syntax/origin.js';
import type { Value } from '../../base/value/value.js';
import { essenceOf } from '../../http/media-type.js';
import { soleAction } from '../template/parse.js';
import { renderText, renderValue, type Scope, templateOf } from '../template/scope.js';
import { form } from './form.js';
import { json, ndjson } from './json.js';
import { html, xml } from './markup/markup.js';
import type { BodySettings } from './type.js';

/** Renders parts that are written as native YAML. A value in a part's text is escaped for the type of that part. */
export function renderParts(root: Node, scope: Scope, settings: BodySettings): Value {
  if (root.kind !== 'map') return renderValue(root, scope);
  const renderPart = (part: Node): Value => {
    if (part.kind === 'list') return part.items.map(renderPart);
    if (part.kind === 'scalar') return renderContent(part, undefined, scope, settings);
    const [content, type] = [field(part, 'content'), field(part, 'contentType')];
    if (content?.kind !== 'scalar') return renderValue(part, scope);
    const rest = renderValue({ ...part, entries: part.entries.filter(({ value }) => value !== content) }, scope);
    const contentType = type?.kind === 'scalar' ? renderText(type, scope) : undefined;
    return (rest as Map<string, Value>).set('content', renderContent(content, contentType, scope, settings));
  };
  return new Map(root.entries.map(({ key, value }) => [renderText(key, scope), renderPart(value)]));
}

/** The same for a body that is written as text, with its boundaries. */
export function renderMultipartText(node: Scalar, scope: Scope, settings: BodySettings): string {
  const delimiter = /^\s*(--[^\r\n]+)/.exec(node.text)?.[1];
  if (!delimiter || !templateOf(node)) return renderText(node, scope);
  const piece = (text: string): Scalar => ({ ...node, text, value: text, style: 'plain' });
  const sections = node.text.split(delimiter).map((section) => {
    const [, head, content, end] = /^(.*?\r?\n\r?\n)(.*?)(\r?\n)$/s.exec(section) ?? [];
    if (head === undefined) return renderText(piece(section), scope);
    const headers = renderText(piece(head), scope);
    const value = piece(content);
    const type = /^content-type:(.*)$/im.exec(headers)?.[1];
    return headers + (isOneValue(value) ? renderText(value, scope) : renderContent(value, type, scope, settings)) + end;
  });
  return sections.join(renderText(piece(delimiter), scope));
}

function renderContent(node: Scalar, contentType: string | undefined, scope: Scope, settings: BodySettings): Value {
  if (!node.text.includes('{{') || isOneValue(node)) return renderValue(node, scope);
  const type =
    contentType === undefined
      ? isJsonText(node.text, settings) && json
      : [ndjson, json, html, xml, form].find(({ claims }) => claims(essenceOf(contentType)));
  return type ? type.render(node, scope, settings) : renderText(node, scope);
}

function isOneValue(node: Scalar): boolean {
  return /^\{\{(?!\{).*\}\}$/.test(node.text) && soleAction(templateOf(node) ?? []) !== undefined;
}

/** Whether a part of no declared type is JSON. It needs a string of its own, since `[{{ .tag }}]` may be any text. */
function isJsonText(text: string, settings: BodySettings): boolean {
  if (!/^\s*[{[][^"]*"/.test(mapTemplates(text, () => ''))) return false;
  try {
    json.parseTree(looseOrigin(text), settings);
    return true;
  } catch {
    return false;
  }
}
