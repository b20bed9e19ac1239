import type * as ParseXml from '@rgrove/parse-xml';
import type * as Parse5 from 'parse5';
import { LimitError, messageOf } from '../../../base/errors.js';
import { lazy } from '../../../base/lazy.js';
import { asText, dataOf, nodeOf } from '../../../base/syntax/node.js';
import { errorAt, looseOrigin } from '../../../base/syntax/origin.js';
import { verbatim } from '../../../base/text.js';
import { toText } from '../../../base/value/value.js';
import { renderText } from '../../template/scope.js';
import { markupPayload } from '../declared-charset.js';
import { type BodyType, type Payload, payloadText } from '../type.js';
import type { MarkupNode } from './node.js';
import { escapeMarkup, MarkupPrinter, preformattedElements, rawTextElements } from './print.js';
import { buildMarkupTree, type MarkupDialect } from './tree.js';

const parse5 = lazy<typeof Parse5>('parse5');
const parseXml = lazy<typeof ParseXml>('@rgrove/parse-xml');

function fromHtml(node: Parse5.DefaultTreeAdapterTypes.ChildNode): MarkupNode {
  const location = node.sourceCodeLocation;
  const range = location ? { start: location.startOffset, end: location.endOffset } : undefined;
  if ('value' in node) return { kind: 'text', text: node.value, range };
  if ('data' in node) return { kind: 'note', name: '#comment', text: node.data, range };
  if (!('tagName' in node)) {
    const ids = [node.publicId, node.systemId].filter(Boolean).map((id) => ` "${id}"`);
    const keyword = node.publicId ? ' PUBLIC' : node.systemId ? ' SYSTEM' : '';
    return { kind: 'note', name: '!doctype', text: node.name + keyword + ids.join(''), range };
  }
  return {
    kind: 'element',
    name: node.tagName,
    attributes: node.attrs.map(({ prefix, name, value }) => [prefix ? `${prefix}:${name}` : name, value]),
    children: () => ('content' in node ? node.content : node).childNodes.map(fromHtml),
    range,
  };
}

const htmlDialect: MarkupDialect = {
  name: 'html',
  parse(text, _origin, maxDepth) {
    const { parse, parseFragment, defaultTreeAdapter } = parse5();
    // The parser's work grows with the square of the depth, so the limit is checked as it goes.
    let depth = 0;
    const onItemPush = (): void => {
      if (++depth > maxDepth + 2) throw new LimitError('element nesting', 'nesting', maxDepth);
    };
    const treeAdapter = { ...defaultTreeAdapter, onItemPush, onItemPop: () => void depth-- };
    const options = { sourceCodeLocationInfo: true, scriptingEnabled: false, treeAdapter };
    const isDocument = /<(?:!doctype|html|head|body)[\s>]/i.test(text);
    return (isDocument ? parse(text, options) : parseFragment(text, options)).childNodes.map(fromHtml);
  },
  tidy(text, ancestors) {
    if (ancestors.some((name) => preformattedElements.has(name))) return text;
    // A line break can end a comment in a script, so there the lines stay apart.
    const keepsLines = rawTextElements.has(ancestors.at(-1) ?? '');
    return text
      .replace(/[ \t\n\f\r]+/g, (gap) => (keepsLines && gap.includes('\n') ? '\n' : ' '))
      .replace(/^[ \n]|[ \n]$/g, '');
  },
};

function fromXml(node: ParseXml.XmlNode): MarkupNode[] {
  const { XmlComment, XmlDocumentType, XmlElement, XmlProcessingInstruction, XmlText } = parseXml();
  const range = { start: node.start, end: node.end };
  if (node instanceof XmlText) return [{ kind: 'text', text: node.text, range }];
  if (node instanceof XmlComment) return [{ kind: 'note', name: '#comment', text: node.content, range }];
  if (node instanceof XmlProcessingInstruction)
    return [{ kind: 'note', name: `?${node.name}`, text: node.content, range }];
  if (node instanceof XmlDocumentType) throw new Error('a document type is not supported; set bodyType: text');
  if (!(node instanceof XmlElement)) return [];
  const children = (): MarkupNode[] => node.children.flatMap(fromXml);
  return [{ kind: 'element', name: node.name, attributes: Object.entries(node.attributes), children, range }];
}

const xmlDialect: MarkupDialect = {
  name: 'xml',
  parse(text, origin, maxDepth) {
    try {
      const options = { includeOffsets: true, preserveComments: true, preserveDocumentType: true };
      return parseXml().parseXml(text, options).children.flatMap(fromXml);
    } catch (error) {
      if ((error as Error).name === 'RangeError') throw new LimitError('element nesting', 'nesting', maxDepth);
      const reason = messageOf(error).replace(/ \(line \d+, column \d+\)[\s\S]*/, '');
      throw errorAt(origin, (error as { pos?: number }).pos ?? 0, `invalid XML: ${reason}`);
    }
  },
  tidy(text, _ancestors, alone) {
    // A text that is all of its element is data: only edges that hold a line break are layout.
    const start = text.search(/[^ \t\r\n]|$/);
    let end = text.length;
    while (end > start && ' \t\r\n'.includes(text[end - 1])) end--;
    const isLayout = (edge: string): boolean => !alone || edge.includes('\n');
    return text.slice(isLayout(text.slice(0, start)) ? start : 0, isLayout(text.slice(end)) ? end : text.length);
  },
};

export function parseDocument(dialect: 'html' | 'xml', payload: Payload, maxDepth: number): MarkupNode[] {
  const text = payloadText(markupPayload(payload));
  return (dialect === 'html' ? htmlDialect : xmlDialect).parse(text, looseOrigin(text), maxDepth);
}

function markupType(dialect: MarkupDialect, contentType: string, claims: RegExp, strict = false): BodyType {
  const { name } = dialect;
  return {
    name: strict ? `${name}-strict` : name,
    contentType,
    claims: (essence) => !strict && claims.test(essence),
    parse(payload, settings) {
      const options = { ...settings[name], strict, templates: false, maxDepth: settings.limits.nesting };
      return dataOf(buildMarkupTree(looseOrigin(payloadText(markupPayload(payload))), dialect, options));
    },
    print: (value) => new MarkupPrinter(name, false, strict).document(nodeOf(value, verbatim)),
    parseTree: (origin, settings) =>
      buildMarkupTree(origin, dialect, {
        ...settings[name],
        strict,
        templates: true,
        maxDepth: settings.limits.nesting,
      }),
    printTree: (node) => new MarkupPrinter(name, true, strict).document(node),
    render: (node, scope) => renderText(node, scope, (value) => escapeMarkup(toText(value))),
    adopt: asText,
    textual: true,
    syntax: name,
    isStrict: strict,
    strict: strict ? undefined : markupType(dialect, contentType, claims, true),
  };
}

export const html = markupType(htmlDialect, 'text/html; charset=utf-8', /^text\/html$/);
export const xml = markupType(xmlDialect, 'application/xml', /[/+]xml$/);
