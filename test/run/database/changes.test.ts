import { describe, expect, test } from 'vitest';
import { describeEngines, sqlEngines } from '../../support/databases/engines.js';
import { notesProject } from '../../support/databases/project.js';
import { changedLines } from '../../support/golden.js';

/**
 * It runs the statements of a request, after it has put fresh values in for `$a`, `$b`, `$hash`, `$now` and `$second`.
 * BUG is `old=>new`, and changes them first. One that begins with `later` runs after the response.
 */
const app = `
const { randomBytes, randomUUID } = require('node:crypto');
const { query } = require('./db.cjs');
module.exports = async (request, response) => {
  const { sql = [], answer = {} } = JSON.parse((await require('node:stream/consumers').text(request)) || '{}');
  const [a, b] = [randomUUID(), randomUUID()];
  const now = new Date().toISOString();
  const values = { a, b, now, hash: '$2b$12$' + randomBytes(40).toString('base64').replaceAll('+', '.').slice(0, 53), second: now.slice(0, 19).replace('T', ' ') };
  const [from, to] = (process.env.BUG ?? '=>').split('=>');
  const fill = (text) => text.replace(/\\$([a-z]+)/g, (all, name) => values[name] ?? all).replace(from, () => to);
  let rows;
  for (const text of sql.map(fill))
    if (text.startsWith('later')) setTimeout(() => query(text.slice(6)), 15);
    else if (text.startsWith('sleep')) await new Promise((done) => setTimeout(done, Number(text.slice(6))));
    else if (!text.startsWith('--')) rows = await query(text);
  response.setHeader('Content-Type', 'application/json');
  response.end(/^SELECT/.test(sql.at(-1)) ? JSON.stringify(rows[0]) : fill(JSON.stringify(answer)));
};`;

const schema = [
  'CREATE TABLE users (id varchar(36) PRIMARY KEY, name varchar(20), password varchar(80), role varchar(10), seen varchar(30))',
  'CREATE TABLE products (id int PRIMARY KEY, stock int, price decimal(20, 2))',
  'CREATE TABLE carts (id int PRIMARY KEY, product_id int, FOREIGN KEY (product_id) REFERENCES products (id) ON DELETE CASCADE)',
  'CREATE TABLE log (line varchar(80))',
  'INSERT INTO products VALUES (7, 5, 1.5), (8, 5, 2.5), (9, 0, 3.5)',
  'INSERT INTO carts VALUES (3, 9)',
];

const running = (sql, answer?) =>
  `request: { method: POST, path: /users, body: ${JSON.stringify({ sql: [sql].flat(), answer })} }\n`;

async function shop(engine, steps, { seed = [], database = [], config = '', files = {} } = {}) {
  const migrate = `const { query } = require('./db.cjs'); (async () => {
    for (const sql of ${JSON.stringify([...schema, ...seed])}) await query(sql.replaceAll('$a', crypto.randomUUID()));
    process.exit();
  })();`;
  const project = await notesProject(engine, {
    database: ['prepare: node migrate.cjs', ...database],
    config,
    files: { 'app.cjs': app, 'migrate.cjs': migrate, 'testdata/a.yaml': [steps].flat().join('---\n'), ...files },
  });
  const text = () => project.read('testdata/a.yaml');
  const run = async (bug, ...args) => {
    const { code, output } = await project.goldwire(args, { env: bug ? { BUG: bug } : {} });
    return `exit ${code}\n${output}`;
  };
  return {
    project,
    text,
    run,
    flat: () => text().replace(/\s*\n\s*/g, ' '),
    async record() {
      const output = await run('', '-u');
      expect(output).toMatch(/^exit 0/);
      expect(await run(''), text()).toMatch(/^exit 0/);
      return output;
    },
  };
}

describeEngines(sqlEngines, (engine) => {
  test('rows are recorded with the bindings of the response, and a lost or too wide write fails', async () => {
    const file = await shop(engine, [
      running("INSERT INTO users VALUES ('$a', 'Ada', '$hash', 'user', '$now')", { id: '$a' }),
      `given:\n  - { update: users, where: { name: Ada }, set: { role: "o'; --" } }\n${running('SELECT role FROM users')}`,
      running(['UPDATE products SET stock = 4 WHERE id = 7', 'DELETE FROM products WHERE id = 9']),
    ]);
    expect(await file.record()).not.toContain('WARNING');
    for (const part of [
      '"id": "{{ anyUUID as userId }}"',
      'changes: - insert: users row: id: "{{ .userId }}" name: Ada password: $2b$12$',
      '{{ anyRandom 53 }} role: user seen: "{{ nearNow \'iso\' }}" ---',
      `"role": "o'; --" } ---`,
      '- delete: carts where: id: 3 ',
      '- update: products where: id: 7 set: stock: 4',
      '- delete: products where: id: 9',
    ])
      expect(file.flat()).toContain(part);
    expect(await file.run('UPDATE=>--')).toMatch(/^exit 1.*update products: this change was not made/s);
    expect(await file.run('id = 7=>id < 9')).toMatch(/^exit 1.*update products: this change is not recorded/s);
    const before = file.text();
    expect(await file.run('stock = 4=>stock = 3', '-u')).toMatch(/^exit 0/);
    expect(changedLines(before, file.text())).toEqual(['- stock: 4', '+ stock: 3']);
  });
});

describeEngines(['mongodb'], (engine) => {
  test('documents are recorded, given takes an ObjectId and no operator, and a removed field is absent', async () => {
    const mongoApp = `
      const client = new (require('mongodb').MongoClient)(process.env.DATABASE_URL);
      const users = client.db().collection('users');
      module.exports = async (request, response) => {
        response.setHeader('Content-Type', 'application/json');
        if (request.method === 'POST')
          return response.end(JSON.stringify({ id: (await users.insertOne({ name: 'Ada', draft: true, tags: [{ n: 1 }], at: new Date() })).insertedId }));
        await users.updateOne({}, { $set: { name: 'Eve' }, ...(process.env.BUG ? {} : { $unset: { draft: 1 } }) });
        response.end(JSON.stringify({ role: (await users.findOne()).role }));
      };`;
    const given = (where) =>
      `given: [{ update: users, where: ${where}, set: { role: admin } }]\nrequest: { method: PUT }\n`;
    const steps = ['request: { method: POST, path: /users }\ncapture: { id: $.id }\n', given('{ _id: "{{ .id }}" }')];
    const file = await shop(engine, steps, { files: { 'app.cjs': mongoApp, 'migrate.cjs': '' } });
    await file.record();
    expect(file.flat()).toContain(
      'row: _id: "{{ .id }}" name: Ada draft: true tags: - "n": 1 at: "{{ nearNow \'iso\' }}"',
    );
    expect(file.flat()).toContain(
      '"role": "admin" } changes: - update: users where: _id: "{{ .id }}" set: name: Eve draft: "{{ absent }}"',
    );
    expect(await file.run('keeps')).toMatch(/^exit 1.*set \$\.draft/s);
    file.project.write('testdata/a.yaml', [steps[0], given('{ name: { $ne: nobody } }')].join('---\n'));
    expect(await file.run('', '-u')).toMatch(/^exit 2.*given: /s);
  });
});

describe('on any engine', () => {
  const sqlite = (...args) => shop('sqlite', ...args);

  test('a step that lists no change must make none, and other columns must stay', async () => {
    const file = await sqlite([
      running('-- UPDATE products SET stock = 1'),
      running('UPDATE products SET stock = 4 WHERE id = 7'),
    ]);
    await file.record();
    expect(await file.run('-- =>')).toMatch(/^exit 1.*update products: this change is not recorded/s);
    expect(await file.run('stock = 4=>stock = 4, price = 0')).toMatch(/^exit 1.*update products › set \$\.price/s);
    expect(await file.run('id = 7=>id = 8')).toMatch(/^exit 1.*where \$\.id: expected 7, got 8/s);
  });

  test('a weaker hash or a password in clear fails, and recording one in clear warns', async () => {
    const sql = "INSERT INTO users (id, password) VALUES ('$a', '$hash')";
    const file = await sqlite(
      `${running(sql, { password: 'correct horse' }).replace('correct horse', '{{ .password }}')}vars: { password: hunter2hunter2 }\n`,
    );
    await file.record();
    expect(await file.run('$2b$12$=>$2b$04$')).toMatch(/^exit 1.*\$\.password/s);
    file.project.write('testdata/a.yaml', running(sql.replace('$hash', 'hunter2hunter2')));
    expect(await file.record()).toContain('The app stores a password in clear, in users.password.');
  });

  test('a random key comes with the columns that tell which row it is', async () => {
    const seed = ['Ada', 'Bob'].map(
      (name) => `INSERT INTO users (id, name, seen) VALUES ('$a', '${name}', hex(randomblob(1)))`,
    );
    const file = await sqlite(running("UPDATE users SET role = 'admin' WHERE name = 'Ada'"), { seed });
    await file.record();
    expect(file.flat()).toMatch(/where: id: "\{\{ anyUUID[^}]*\}\}" name: Ada set: role: admin/);
    expect(await file.run('Ada=>Bob')).toMatch(/^exit 1.*where \$\.name/s);
  });

  test('a row is told from its like by a late column', async () => {
    const seed = [
      'CREATE TABLE members (id text PRIMARY KEY, role text, state text, language text, email text)',
      ...['ada', 'bob'].map(
        (name) => `INSERT INTO members VALUES ('$a', 'user', 'active', 'en', '${name}@example.org')`,
      ),
    ];
    const file = await sqlite(running("DELETE FROM members WHERE email LIKE 'ada%'"), { seed });
    await file.record();
    expect(await file.run('ada=>bob')).toMatch(/^exit 1.*where \$\.email/s);
  });

  test('a row is told from its like by a long token that the file knows', async () => {
    const [mine, other] = ['$a$b$a', '$b$a$b'];
    const seed = ['CREATE TABLE sessions (id text PRIMARY KEY, a text, b text, c text, token text)'];
    const logins = [mine, other].map(
      (token) => `INSERT INTO sessions VALUES (lower(hex(randomblob(16))), 'x', 'y', 'z', '${token}')`,
    );
    const file = await sqlite(running("DELETE FROM sessions WHERE token = '{{ .token }}'"), {
      seed,
      config: 'setup: testdata/_setup.yaml\n',
      files: { 'testdata/_setup.yaml': `${running(logins, { token: mine })}capture: { token: $.token }\n` },
    });
    await file.record();
    expect(await file.run('WHERE token=>WHERE NOT token')).toMatch(/^exit 1.*where \$\.token/s);
    expect(file.flat()).toContain('token: "{{ .token }}"');
  });

  test.each([
    ['', 'Only the database is restored'],
    ['given: [{ delete: carts, where: { id: 3 } }]\n', undefined],
  ])("a refusal of the setup's login gets a warning, unless the file has set rows (%#)", async (given, warning) => {
    const file = await sqlite(`${given}request: { path: "/me?key={{ .key }}" }\n`, {
      config: 'setup: testdata/_setup.yaml\n',
      files: {
        'app.cjs':
          "module.exports = ({ url }, response) => response.writeHead(url === '/' ? 200 : 401).end('abcdefghij');",
        'testdata/_setup.yaml': "request: { path: / }\ncapture: { key: 'regex (\\w+)' }\n",
      },
    });
    expect(/login is refused.*\n\s*([\w ]+)/.exec(await file.record())?.[1]).toBe(warning);
  });

  test('rows that differ only in their ids are paired by what refers to them', async () => {
    const sql = ["INSERT INTO users (id) VALUES ('$a'), ('$b')", "INSERT INTO log VALUES ('made $a'), ('kept $b')"];
    const file = await sqlite(running(sql));
    await file.record();
    const swapped = [sql[0].replace("('$a'), ('$b')", "('$b'), ('$a')"), sql[1]];
    const recorded = file.text();
    file.project.write('testdata/a.yaml', recorded.replace(running(sql), running(swapped)));
    expect(await file.run('')).toMatch(/^exit 0/);
    file.project.write('testdata/a.yaml', recorded.replace('kept $b', 'kept $a'));
    expect(await file.run('')).toMatch(/^exit 1/);
  });

  test('a serial id that is captured stays equal to that of its row', async () => {
    const file = await sqlite(
      `${running('INSERT INTO carts VALUES (41, 7)', { id: 41 }).replace('/users', '/carts')}capture: { cart: $.id }\n`,
    );
    await file.record();
    expect(await file.run('"id":41=>"id":42')).toMatch(/^exit 1/);
  });

  test('a timestamp in whole seconds passes whether or not it has changed', async () => {
    const file = await sqlite([
      running([
        "INSERT INTO users (id, seen) VALUES ('1', '$second'), ('2', '$second')",
        "INSERT INTO log VALUES ('$second')",
        'sleep 0',
      ]),
      running([
        "UPDATE users SET seen = '$second'",
        "UPDATE users SET name = 'Ada' WHERE id = '1'",
        "UPDATE log SET line = '$second'",
      ]),
    ]);
    expect(await file.record()).not.toContain('WARNING');
    expect(await file.run('sleep 0=>sleep 1100')).toMatch(/^exit 0/);
    expect(await file.run("seen = '2=>seen = '3")).toMatch(/^exit 1/);
  });

  test('a bulk change is a count, with a warning', async () => {
    const file = await sqlite(
      running(
        'WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 1200) INSERT INTO log SELECT i FROM n',
      ),
    );
    expect(await file.record()).toContain('is recorded as a count of 1200 rows');
    expect(file.flat()).toContain('changes: - insert: log count: 1200');
    expect(await file.run('1200=>3')).toMatch(/^exit 1.*\$\.count: expected 1200, got 3/s);
  });

  test('changes that differ between the runs get a warning that names ignore, and that mends it', async () => {
    const step = running("INSERT INTO users (id, role) VALUES ('$a', 'first')");
    const files = { 'app.cjs': `if (process.send) process.env.BUG = 'first=>later';${app}` };
    expect(await (await sqlite(step, { files })).run('', '-u')).toContain('add users.role to database.ignore');
    const file = await sqlite(step, { files, database: ["ignore: ['*.role']"] });
    expect(await file.record()).not.toContain('WARNING');
    expect(file.text()).not.toContain('role:');
  });

  test('a write that follows the response belongs to its step, and with retry all attempts count', async () => {
    const file = await sqlite([running("later INSERT INTO log VALUES ('late')"), running([])]);
    await file.record();
    expect(file.flat()).toContain('changes: - insert: log row: line: late ---');
    const poll = running([
      'UPDATE products SET stock = stock - 1 WHERE id = 7',
      'SELECT stock FROM products WHERE id = 7',
    ]);
    const expected = 'retry: { interval: 1 }\nresponse: { statusCode: 200, body: { stock: 2 } }\n';
    file.project.write(
      'testdata/a.yaml',
      `${poll}${expected}changes: [{ update: products, where: { id: 7, stock: 5 }, set: { stock: 2 } }]\n`,
    );
    expect(await file.run('')).toMatch(/^exit 0/);
  });

  test('a capture reads a row, and every reporter shows a change', async () => {
    const file = await sqlite([
      `${running("INSERT INTO users (id, name) VALUES ('$a', 'Ada')")}capture: { who: { changes: $.id } }\n`,
      running("SELECT name FROM users WHERE id = '{{ .who }}'"),
    ]);
    await file.record();
    expect(file.text()).toContain('"name": "Ada"');
    const output = await file.run(
      "'Ada'=>'Eve'",
      ...['github', 'json=r.json', 'junit=r.xml', 'html=r.html'].flatMap((each) => ['--reporter', each]),
    );
    for (const report of [output, ...['r.json', 'r.xml', 'r.html'].map(file.project.read)])
      expect(report).toContain('insert users');
    expect(JSON.parse(file.project.read('r.json')).files[0].steps[0].changes).toMatchObject([
      { title: 'insert users', status: 'changed' },
    ]);
  });

  test('an id that the response has as a number stays linked to a column that holds it as a text', async () => {
    const numbered = `
      const { query } = require('./db.cjs');
      module.exports = async (request, response) => {
        const id = require('node:crypto').randomInt(1e11, 1e12);
        await query(\`INSERT INTO log VALUES ('\${process.env.BUG ? id + 1 : id}')\`);
        response.setHeader('Content-Type', 'application/json').end(JSON.stringify({ id }));
      };`;
    const file = await sqlite(running([]), { files: { 'app.cjs': numbered } });
    await file.record();
    expect(file.text()).toContain('line: "{{ json .userId }}"');
    expect(await file.run('another id')).toMatch(/^exit 1.*insert log/s);
  });

  test('a recording whose writes change no row names the variable to set', async () => {
    expect(await (await sqlite(running([]))).record()).toMatch(/No request has changed a row.*DATABASE_URL/);
  });

  test.each([
    ['given: [{ insert: user, row: { id: 1 } }]', 'no table "user"; did you mean "users"'],
    ['given: [{ insert: users, row: { nam: 1 } }]', 'no column "nam"'],
    ['given: [{ delete: users, where: { id: none } }]', 'hit no row'],
    ['given: [{ update: users, set: { id: 1 } }]', 'this update needs the key "where"'],
    ['changes: [{ insert: users, delete: users, row: {} }]', 'name one table here'],
    ['changes: [{ insert: users, set: {} }]', '"set" cannot stand here'],
  ])('%s is an error at its line', async (line, message) => {
    const output = await (await sqlite(`${running([])}${line}\n`)).run('', '-u');
    expect(output).toMatch(/^exit 2.*a\.yaml:2:/s);
    expect(output).toContain(message);
  });

  test('listed changes are never left unchecked', async () => {
    const step = `${running([])}changes: [{ insert: log, count: 1 }]\n`;
    const file = await sqlite(step, { database: ['changes: false'] });
    expect(await file.run('')).toMatch(/^exit 2.*while database\.changes is false/s);
    file.project.write('goldwire.config.yaml', 'app: app.cjs');
    expect(await file.run('', 'check')).toMatch(/^exit 2.*only be checked with a database/s);
  });
});
