import { parseXml } from '@rgrove/parse-xml';
import { tempProject } from '../../support/project.js';

/** Answers `/NAME` with `{"name":"NAME"}`, and drops the connection for `/drop`. */
export const namingApp = `
export default (request, response) => {
  if (request.url === '/drop') return request.socket.destroy();
  response.setHeader('Content-Type', 'application/json');
  response.end(JSON.stringify({ name: request.url.slice(1) }));
};`;

/** A step that asks `namingApp` for `path`. The expected name stands on its sixth line. */
export const step = (path, expected = path) =>
  `request:\n  path: /${path}\nresponse:\n  statusCode: 200\n  body: |\n    { "name": "${expected}" }\n`;

export const appProject = (files) =>
  tempProject({ 'goldwire.config.yaml': 'app: ./app.js\n', 'app.js': namingApp, ...files });

/** A file of each outcome. */
export const mixedFiles = {
  'testdata/a-pass.yaml': step('ada'),
  'testdata/b-fail.yaml': `${step('bob', 'Bob')}---\nname: after\n${step('ada')}`,
  'testdata/c-drop.yaml': step('drop'),
  'testdata/d-new.yaml': 'request:\n  path: /new\n',
  'testdata/e-skip.yaml': `skip: not built yet\n${step('ada')}`,
};

const described = (status) => `'${status}': { description: x, content: { application/json: {} } }`;

/** A run of `step('ada')` exercises one of its three statuses. */
export const openapi = `openapi: 3.1.0
info: { title: Names, version: '1' }
paths:
  /ada: { get: { responses: { ${described(200)}, ${described(404)} } } }
  /bob: { get: { responses: { ${described(200)} } } }
`;

export const everyReporter = ['pretty', 'dot', 'json', 'junit', 'github', 'html'];

/** Flags that send each reporter to `out/NAME`. */
export const toFiles = everyReporter.flatMap((name) => ['--reporter', `${name}=out/${name}`]);

/** Reads JUnit with a strict parser, which throws for anything that is not well-formed. */
export function readJunit(text) {
  const elements = (parent) => parent.children.filter(({ type }) => type === 'element');
  const { root } = parseXml(text);
  const cases = elements(root)
    .flatMap(elements)
    .map((testcase) => {
      const [child] = elements(testcase);
      return { ...testcase.attributes, tag: child?.name, message: child?.attributes.message, text: child?.text };
    });
  return { totals: { ...root.attributes }, cases };
}
