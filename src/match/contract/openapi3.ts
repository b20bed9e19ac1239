import type { Media, OperationReader, Serialization } from './model.js';
import type { Part } from './schema/part.js';

const delimiters = new Map(Object.entries({ spaceDelimited: ' ', pipeDelimited: '|' }));
const maxServerChoices = 100;

export function openApi3Reader(operation: Part, item: Part, root: Part): OperationReader {
  return {
    parameter(part, name, place) {
      const [media] = contentOf(part);
      const serialization = serializationOf(part, place === 'path' || place === 'header' ? 'simple' : 'form');
      const schema = media ? media.schema : part.own('schema');
      return { ...serialization, contentType: media?.type, name, place, part, schema, media };
    },
    body() {
      const part = operation.get('requestBody');
      return part && { part, content: contentOf(part), isRequired: part.isTrue('required') };
    },
    content: contentOf,
    servers() {
      const lists = [operation, item, root].map((each) => each.get('servers')?.items() ?? []);
      const servers = lists.find(({ length }) => length > 0) ?? [];
      const paths = (keepsFree: boolean): string[] => [
        ...new Set(servers.flatMap((server) => basePathsOf(server, keepsFree))),
      ];
      return { basePaths: paths(false), baseTemplates: paths(true).filter((path) => path.includes('{')) };
    },
  };
}

function serializationOf(part: Part, defaultStyle: string): Serialization {
  const style = part.text('style') ?? defaultStyle;
  const explode = part.own('explode') ? part.isTrue('explode') : style === 'form' || style === 'cookie';
  return { style, explode, delimiters: [delimiters.get(style) ?? ','] };
}

function contentOf(holder: Part): Media[] {
  return (holder.get('content')?.entries() ?? []).map(([type, written]) => {
    const part = written.resolved();
    const encoding = (part.own('encoding')?.entries() ?? []).map(([name, each]): [string, Serialization] => {
      const hasStyle = ['style', 'explode', 'allowReserved'].some((key) => each.own(key));
      return [name, { ...serializationOf(each, 'form'), contentType: hasStyle ? undefined : each.text('contentType') }];
    });
    return { type, part, schema: part.own('schema'), encoding: new Map(encoding) };
  });
}

/** One path for each choice of the server's variables. With `keepsFree`, one that has no `enum` stays as `{name}`. */
function basePathsOf(server: Part, keepsFree: boolean): string[] {
  const template = server.text('url') ?? '';
  let urls = [template];
  for (const [name, variable] of server.get('variables')?.entries() ?? []) {
    // One at the start stands for the origin, and is no segment.
    if (keepsFree && !variable.own('enum') && !template.startsWith(`{${name}}`)) continue;
    const choices = [variable.text('default') ?? '', ...variable.texts('enum')];
    const filled = urls.flatMap((url) => choices.map((choice) => url.replaceAll(`{${name}}`, () => choice)));
    urls = [...new Set(filled)].slice(0, maxServerChoices);
  }
  return urls.map((url) =>
    url
      .replace(/^(?:[^/]*:)?\/\/[^/]*|^\.(?=\/|$)/, '')
      .replace(/\/+$/, '')
      .replace(/^(?=[^/])/, '/'),
  );
}
