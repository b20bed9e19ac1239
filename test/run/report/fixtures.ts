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

/** The attributes that junit-10.xsd of Jenkins' xUnit plugin allows on the elements that goldwire writes. */
const junitAttributes = {
  testsuites: 'name time tests failures errors',
  testsuite: 'name tests failures errors group time skipped timestamp hostname id package file log url version',
  testcase: 'name time classname group',
  failure: 'type message',
  error: 'type message',
  skipped: 'type message',
  'system-out': '',
};

/** Reads JUnit, and throws if it is not well-formed or has an attribute that Jenkins would refuse. */
export function readJunit(text) {
  const elements = (parent) => parent.children.filter(({ type }) => type === 'element');
  const { root } = parseXml(text);
  const check = (element) => {
    const allowed = junitAttributes[element.name].split(' ');
    const refused = Object.keys(element.attributes).find((name) => !allowed.includes(name));
    if (refused) throw new Error(`<${element.name}> may not have the attribute ${refused}`);
    elements(element).forEach(check);
  };
  check(root);
  const cases = elements(root)
    .flatMap(elements)
    .filter(({ name }) => name === 'testcase')
    .map((testcase) => {
      const [child] = elements(testcase);
      return { ...testcase.attributes, tag: child?.name, message: child?.attributes.message, text: child?.text };
    });
  return { totals: { ...root.attributes }, suites: elements(root).map((suite) => ({ ...suite.attributes })), cases };
}
