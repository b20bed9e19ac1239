// Real clients, against servers on loopback.
import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { brotliCompressSync } from 'node:zlib';
import { DynamoDBClient, GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { GetObjectCommand, HeadObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { ReceiveMessageCommand, SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import axios from 'axios';
import got from 'got';
import { createRemoteJWKSet, exportJWK, generateKeyPair, jwtVerify, SignJWT } from 'jose';
import OpenAI from 'openai';
import Stripe from 'stripe';
import { expect, test, vi } from 'vitest';
import { golden } from '../../support/golden.js';
import { repository, start, tempProject } from '../../support/project.js';
import { awsJson, openai, s3, serve, stripe } from './services.js';
import { daysLater, giving, service } from './support.js';

vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');

const realKey = randomBytes(16).toString('hex');
const key = (isReal, prefix = '') => (isReal ? prefix + realKey : 'dummy');
const aws = ({ url, isReal }) => ({
  endpoint: url,
  region: 'eu-west-1',
  maxAttempts: 1,
  credentials: isReal
    ? { accessKeyId: 'AKIA2E0A8F3B9C1D4E5F', secretAccessKey: key(true), sessionToken: 'FwoGZXIvYXdzEBYaDH1k2Lq9' }
    : { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
});
const png = Buffer.from('89504e470d0a1a0a00ff', 'hex');
const password = randomBytes(9).toString('hex');

/** For each client: its server, and the steps of an app. A step gives what it has checked, and `word` changes its call. */
const clients = {
  'S3 with bytes and a stream': [
    s3,
    async (given) => {
      const client = new S3Client({ ...aws(given), forcePathStyle: true });
      const place = { Bucket: 'media', Key: 'logo.png' };
      const Body = Readable.from([Buffer.concat([png, Buffer.from(given.word)])]);
      await client.send(
        new PutObjectCommand({ ...place, Body, ContentLength: png.length + 3, ContentType: 'image/png' }),
      );
      const bytes = await (await client.send(new GetObjectCommand(place))).Body.transformToByteArray();
      const { ContentLength } = await client.send(new HeadObjectCommand(place));
      return png.equals(bytes.subarray(0, -3)) && ContentLength === bytes.length;
    },
  ],
  'S3 with indented JSON': [
    s3,
    async (given) => {
      const client = new S3Client({ ...aws(given), forcePathStyle: true });
      const place = { Bucket: 'notes', Key: 'a.json' };
      const Body = JSON.stringify({ word: given.word }, null, 4);
      await client.send(new PutObjectCommand({ ...place, Body, ContentType: 'application/json' }));
      const { ChecksumCRC32, Body: read } = await client.send(new GetObjectCommand(place));
      return (await read.transformToString()) === Body && ChecksumCRC32 !== undefined;
    },
  ],
  SQS: [
    awsJson,
    async (given) => {
      given.message = JSON.stringify({ id: randomUUID(), at: new Date(), word: given.word });
      await new SQSClient(aws(given)).send(
        new SendMessageCommand({ QueueUrl: `${given.url}/1/jobs`, MessageBody: given.message }),
      );
      return true;
    },
    async (given) => {
      const { Messages } = await new SQSClient(aws(given)).send(
        new ReceiveMessageCommand({ QueueUrl: `${given.url}/1/jobs` }),
      );
      return Messages[0].Body === given.message;
    },
  ],
  DynamoDB: [
    awsJson,
    async (given) => {
      const ttl = String(Math.floor(Date.now() / 1000) + 3600);
      given.item = {
        id: { S: randomUUID() },
        createdAt: { S: new Date().toISOString() },
        ttl: { N: ttl },
        word: { S: given.word },
      };
      await new DynamoDBClient(aws(given)).send(new PutItemCommand({ TableName: 'notes', Item: given.item }));
      return true;
    },
    async (given) => {
      const { Item } = await new DynamoDBClient(aws(given)).send(
        new GetItemCommand({ TableName: 'notes', Key: { id: given.item.id } }),
      );
      return JSON.stringify(Item) === JSON.stringify(given.item);
    },
  ],
  'Secrets Manager': [
    () => awsJson(JSON.stringify({ engine: 'postgres', password })),
    async (given) => {
      const { SecretString } = await new SecretsManagerClient(aws(given)).send(
        new GetSecretValueCommand({ SecretId: `db/${given.word}` }),
      );
      return JSON.parse(SecretString).password.length === password.length;
    },
  ],
  Stripe: [
    () => stripe,
    async ({ url, isReal, word }) => {
      const { hostname: host, port } = new URL(url);
      const client = new Stripe(key(isReal, 'sk_test_'), { host, port, protocol: 'http', telemetry: false });
      const order = randomUUID();
      const intent = await client.paymentIntents.create({ amount: 500, currency: word, metadata: { order } });
      return intent.metadata.order === order && Math.abs(intent.created * 1000 - Date.now()) < 60_000;
    },
  ],
  OpenAI: [
    () => openai,
    ...[false, true].map((stream) => async ({ url, isReal, word }) => {
      const client = new OpenAI({ baseURL: `${url}/v1`, apiKey: key(isReal, 'sk-'), maxRetries: 0 });
      const answer = await client.chat.completions.create({
        model: 'small',
        messages: [{ role: 'user', content: word }],
        stream,
      });
      if (!stream) return answer.choices[0].message.content === 'Hello there';
      let text = '';
      for await (const chunk of answer) text += chunk.choices[0].delta.content;
      return text === 'Hello thère\n';
    }),
  ],
  axios: [
    () => (_req, res) =>
      res.writeHead(200, { 'Content-Type': 'image/png', 'Content-Encoding': 'br' }).end(brotliCompressSync(png)),
    async ({ url, word }) => {
      const { data } = await axios.postForm(url, { word, file: png }, { responseType: 'arraybuffer' });
      return png.equals(data);
    },
  ],
  got: [
    () => (req, res) =>
      req.url === '/new'
        ? res.writeHead(200, { 'Content-Encoding': 'br' }).end(brotliCompressSync('{"a": 1}'))
        : res.writeHead(303, { Location: '/new' }).end(),
    async ({ url, word }) => (await got.post(url, { json: { word }, retry: { limit: 0 } }).text()) === '{"a": 1}',
  ],
  jose: [
    () => async (_req, res) =>
      res
        .setHeader('Content-Type', 'application/jwk-set+json')
        .end(JSON.stringify({ keys: [await exportJWK(pair.publicKey)] })),
    async ({ url, word }) => {
      const token = await new SignJWT({ sub: 'ada' }).setProtectedHeader({ alg: 'ES256' }).sign(pair.privateKey);
      const keys = createRemoteJWKSet(new URL(`${url}/keys?realm=${word}`));
      return (await jwtVerify(token, keys)).payload.sub === 'ada';
    },
  ],
};
const pair = await generateKeyPair('ES256');

test.each(Object.keys(clients))(
  '%s records, passes a day on without its upstream, and fails on a change',
  async (name) => {
    const [server, ...steps] = clients[name];
    const { url, stop } = await serve(server());
    const file = golden(steps.map((_, index) => `request: { path: /${index} }\n`).join('---\n'), {
      upstreams: { api: { url } },
    });
    const app = (given) =>
      giving(async (request) => ({ holds: await steps[request.url.slice(1)](given).catch(String) }));
    await file.update(app({ url, isReal: true, word: 'eur' }), { stabilize: true });
    expect(file.text().match(/(?<="holds": ).*/g)).toEqual(steps.map(() => 'true'));
    expect(file.text()).not.toMatch(new RegExp(`${password}|${realKey}|AKIA|FwoG`));
    expect(file.warnings).toEqual(
      name === 'jose' ? [expect.stringContaining('shared: [GET /keys]'), expect.any(String)] : [],
    );
    stop();
    daysLater(1);
    expect(await file.verdict(app({ url, isReal: false, word: 'eur' }))).toBe('passed');
    expect(await file.verdict(app({ url, isReal: false, word: 'usd' }))).toMatch(/^failed\napi [A-Z]+ \S+ › /);
  },
);

/** The fenced blocks of a recipe. */
function recipe(title) {
  const [section] = readFileSync(join(repository, 'docs/recipes.md'), 'utf8').split(`## ${title}\n`)[1].split('\n## ');
  return Array.from(section.matchAll(/```\w+\n(.*?)```/gs), ([, block]) => block);
}

test('the recipe for an identity provider passes, with its keys only', async () => {
  const [script, config, shared, profile, login] = recipe('An API behind an identity provider');
  const { url, seen } = await service();
  const project = tempProject({
    'make-keys.js': script,
    'goldwire.config.yaml': config.replace('https://auth.example', url),
    'testdata/_shared/auth.yaml': shared,
    'testdata/profile.yaml': profile,
    'testdata/login.yaml': login,
    'app.js': `import { createRemoteJWKSet, jwtVerify } from 'jose';
      const keys = createRemoteJWKSet(new URL('${url}/.well-known/jwks.json'));
      const exchange = async () => (await (await fetch('${url}/oauth/token', { method: 'POST', body: 'code=abc' })).json()).id_token;
      export default async (request) => {
        const token = request.headers.get('authorization')?.slice(7) ?? (await exchange());
        return jwtVerify(token, keys, { audience: 'shop' }).then(({ payload }) => Response.json({ user: payload.sub }), () => new Response(null, { status: 401 }));
      };`,
  });
  const makeKeys = async () =>
    (await start(process.execPath, ['make-keys.js'], { cwd: project.path('.'), input: '' }).done).stdout;
  const keys = await makeKeys();
  project.write('test.env', keys);
  for (const flags of [[], ['--refresh-calls', 'testdata/profile.yaml', 'testdata/login.yaml']])
    expect((await project.goldwire(flags)).output).toContain('2 passed, 0 failed');
  project.write('test.env', (await makeKeys()).replace(/.*/, keys.split('\n')[0]));
  expect([(await project.goldwire([])).output, seen]).toEqual([expect.stringContaining('0 passed, 2 failed'), []]);
});

test('the recipe for S3 passes with dummy keys and no store', async () => {
  const [config, steps] = recipe('An app that keeps files in S3');
  const { url, stop } = await serve(s3());
  const project = tempProject({
    'goldwire.config.yaml': config,
    'testdata/notes.yaml': steps,
    'app.js': `import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
      const s3 = new S3Client({ endpoint: '${url}', forcePathStyle: true });
      export default async (request) => {
        if (request.method === 'GET') {
          const { Body } = await s3.send(new GetObjectCommand({ Bucket: 'notes', Key: request.url.split('/').pop() + '.json' }));
          return Response.json(JSON.parse(await Body.transformToString()));
        }
        const note = { id: crypto.randomUUID(), ...(await request.json()), createdAt: new Date() };
        await s3.send(new PutObjectCommand({ Bucket: process.env.BUCKET ?? 'notes', Key: note.id + '.json', Body: JSON.stringify(note, null, 2) }));
        return Response.json(note, { status: 201 });
      };`,
  });
  const run = (flags, id, more = {}) =>
    project.goldwire(flags, {
      env: { AWS_ENDPOINT_URL_S3: url, AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: id, ...more },
    });
  const recorded = await run(['-u'], 'AKIA2E0A8F3B9C1D4E5F');
  expect(recorded).toMatchObject({ code: 0, output: expect.not.stringContaining('WARNING') });
  stop();
  expect(project.read('testdata/notes.yaml')).not.toMatch(/AKIA|\d{4}-\d\d-\d\d/);
  expect([(await run([], 'dummy')).code, (await run([], 'dummy', { BUCKET: 'other' })).code]).toEqual([0, 1]);
});
