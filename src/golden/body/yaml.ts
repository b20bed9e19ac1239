import { dataOf, eachScalar, innerOrigin, type Node, nodeOf } from '../../base/syntax/node.js';
import { errorAt, looseOrigin, type Origin } from '../../base/syntax/origin.js';
import { printYaml } from '../../base/syntax/yaml-print.js';
import { parseYamlTree } from '../../base/syntax/yaml-tree.js';
import { applySplices, type Splice, verbatim } from '../../base/text.js';
import { toJson } from '../../base/value/value.js';
import { renderValue, templateOf } from '../template/scope.js';
import { type BodySettings, type BodyType, payloadText } from './type.js';

function soleDocument(origin: Origin, { limits }: BodySettings, templates: boolean): Node {
  const { documents } = parseYamlTree(origin, limits, templates);
  if (documents.length !== 1)
    throw errorAt(origin, 0, 'a YAML body must be one document; set bodyType: text for others');
  return documents[0];
}

const printTree = (node: Node): string => `${printYaml(node, '  ')}\n`;

export const yaml: BodyType = {
  name: 'yaml',
  contentType: 'application/yaml',
  claims: (essence) => /[/+](?:x-)?ya?ml$/.test(essence),
  parse: (payload, settings) => dataOf(soleDocument(looseOrigin(payloadText(payload)), settings, false)),
  print: (value) => printTree(nodeOf(value, verbatim)),
  parseTree: (origin, settings) => soleDocument(origin, settings, true),
  printTree,
  render(node, scope, { limits }) {
    if (!node.text.includes('{{')) return node.text;
    // Each scalar with a template is written again as JSON, which is valid in any place of a YAML text.
    const splices = new Map<number, Splice>();
    for (const document of parseYamlTree(innerOrigin(node), limits, true).documents) {
      eachScalar(document, (each) => {
        const { start, end } = each;
        if (templateOf(each) && !each.alias) splices.set(start, { start, end, text: toJson(renderValue(each, scope)) });
      });
    }
    return applySplices(node.text, [...splices.values()]);
  },
  syntax: 'yaml',
};
