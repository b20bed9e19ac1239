import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { tempProject } from '../support/project.js';

// This repository's own TypeScript has no compiler API, so the project under test gets the one that attw brings.
const require = createRequire(import.meta.url);
const typescript5 = dirname(
  createRequire(require.resolve('@arethetypeswrong/core/package.json')).resolve('typescript/package.json'),
);

function projectWith(compilerOptions, files) {
  const project = tempProject({
    'package.json': '{}',
    'base.json': JSON.stringify({ compilerOptions }),
    'tsconfig.json': '{ "extends": "./base.json" /* a comment */ }',
    'testdata/a.yaml': 'request:\n  method: POST\n  body: { name: Ada }\n',
    ...files,
  });
  symlinkSync(typescript5, project.path('node_modules/typescript'));
  return project;
}

test('a Nest app runs, with injection by type and decorated fields', async () => {
  const project = projectWith(
    { module: 'commonjs', target: 'ES2023', experimentalDecorators: true, emitDecoratorMetadata: true },
    {
      'greeter.ts': `import { Injectable } from '@nestjs/common';
        @Injectable() export class Greeter { greet(name: string) { return 'Hello ' + name; } }`,
      'app.ts': `import { Body, Controller, Module, Post } from '@nestjs/common';
        import { NestFactory } from '@nestjs/core';
        import { Greeter } from './greeter';
        const Field = (): PropertyDecorator => () => {};
        class Dto { @Field() name!: string }
        @Controller() class Home {
          constructor(private readonly greeter: Greeter) {}
          @Post() post(@Body() body: Dto) { return { text: this.greeter.greet(Object.assign(new Dto(), body).name) }; }
        }
        @Module({ controllers: [Home], providers: [Greeter] }) class App {}
        export default () => NestFactory.create(App, { logger: false });`,
    },
  );
  const { code, output } = await project.goldwire(['--app', 'app.ts', '-u']);
  expect(code, output).toBe(0);
  expect(project.read('testdata/a.yaml')).toMatch(/statusCode: 201[\s\S]*"text": "Hello Ada"/);
});

test('imports work as in a build: paths, JSON, cycles, CommonJS and await', async () => {
  const project = projectWith(
    { baseUrl: '.', paths: { '@/*': ['lib/*'] } },
    {
      'data.json': '{ "n": 1 }',
      'built.js': "exports.__esModule = true; exports.default = 'built';",
      'lib/a.ts': "import { b } from './b.js'; export const a = () => b();",
      'lib/b.ts': "import { a } from './a'; export const b = () => typeof a;",
      'app.ts': `import data from './data.json'; import built from './built'; import { a } from '@/a';
        const { b } = await import('./lib/b.js');
        export default (_request: Request) => Response.json([data.n, built, a(), b()]);`,
      'testdata/a.yaml': 'request: { path: / }\nresponse: { statusCode: 200, body: [1, built, function, function] }\n',
    },
  );
  const { code, output } = await project.goldwire(['--app', 'app.ts']);
  expect(code, output).toBe(0);
});

test('class fields mean what the tsconfig says, also after it changes', async () => {
  const app = `class Dto { name?: string }
    export default (_request: Request) => Response.json(Object.assign({ name: 'default' }, new Dto()));`;
  const project = projectWith({ target: 'ES2021' }, { 'app.ts': app });
  await project.goldwire(['--app', 'app.ts', '-u']);
  expect(project.read('testdata/a.yaml')).toContain('"name": "default"');
  project.write('base.json', '{ "compilerOptions": { "target": "ES2022" } }');
  expect((await project.goldwire(['--app', 'app.ts'])).stdout).toContain('$.name: missing');
});

test('a file that a library requires is compiled too, and runs once', async () => {
  const project = projectWith(
    { module: 'commonjs', experimentalDecorators: true },
    {
      'node_modules/orm/index.js': "exports.load = (name) => require(process.cwd() + '/' + name + '.entity.ts');",
      'user.entity.ts': `const Entity = (name: string) => (target: any) => { target.table = name; };
        @Entity('users') export class User { id!: number }`,
      'post.entity.ts': "import { User } from './user.entity'; export class Post { static author: unknown = User }",
      'app.ts': `import { load } from 'orm';
        const { Post } = load('post');
        export default (req, res) => res.end([Post.author.table, Post.author === require('./user.entity').User, Post.author === load('user').User].join());`,
      'testdata/a.yaml': 'request: { path: / }\nresponse: { statusCode: 200, body: "users,true,true" }',
    },
  );
  const { code, output } = await project.goldwire(['--app', 'app.ts']);
  expect(code, output).toBe(0);
});
