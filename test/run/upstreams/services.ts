// Small stand-ins for real services, with the checks that those make on a request.
import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { crc32, gzipSync } from 'node:zlib';
import { listen } from '../../support/server.js';

const hash = (algorithm, data) => createHash(algorithm).update(data).digest('hex');
const crcOf = (bytes) => Buffer.from(crc32(bytes).toString(16).padStart(8, '0'), 'hex').toString('base64');
const seconds = () => Math.floor(Date.now() / 1000);

/** Serves on loopback until `stop`. */
export async function serve(handler) {
  const server = createServer(async (req, res) => handler(req, res, await buffer(req)));
  return { url: await listen(server), stop: () => server.close().closeAllConnections() };
}

export function s3() {
  const objects = new Map();
  return ({ method, url, headers }, res, sent) => {
    const [key] = url.split('?');
    if (method === 'PUT') {
      const isChunked = headers['content-encoding']?.includes('aws-chunked');
      const start = sent.indexOf('\r\n') + 2;
      const body = isChunked ? sent.subarray(start, start + Number(headers['x-amz-decoded-content-length'])) : sent;
      const isIntact = isChunked
        ? sent.includes(crcOf(body))
        : headers['x-amz-content-sha256'] === hash('sha256', body);
      if (!isIntact) return res.writeHead(400).end('<Error><Code>BadDigest</Code></Error>');
      objects.set(key, { body, type: headers['content-type'] });
      return res.writeHead(200, { ETag: `"${hash('md5', body)}"`, 'x-amz-checksum-crc32': crcOf(body) }).end();
    }
    const { body, type } = objects.get(key);
    const head = { 'Content-Type': type, 'Content-Length': body.length, 'Last-Modified': new Date().toUTCString() };
    return res.writeHead(200, { ...head, 'x-amz-checksum-crc32': crcOf(body) }).end(body);
  };
}

/** SQS, DynamoDB and Secrets Manager. */
export function awsJson(secret = '') {
  let [message, item] = ['', {}];
  const actions = {
    SendMessage({ MessageBody }) {
      message = MessageBody;
      return { MessageId: randomUUID(), MD5OfMessageBody: hash('md5', message) };
    },
    ReceiveMessage: () => ({ Messages: [{ MessageId: randomUUID(), Body: message, MD5OfBody: hash('md5', message) }] }),
    PutItem({ Item }) {
      item = Item;
      return {};
    },
    GetItem: () => ({ Item: item }),
    GetSecretValue: ({ SecretId }) => ({ Name: SecretId, SecretString: secret, CreatedDate: 1_600_000_000.123 }),
  };
  return ({ headers }, res, sent) => {
    const body = JSON.stringify(actions[headers['x-amz-target'].split('.')[1]](JSON.parse(sent)));
    res.writeHead(200, {
      'Content-Type': headers['content-type'],
      'x-amzn-RequestId': randomUUID(),
      'x-amz-crc32': crc32(body),
    });
    res.end(body);
  };
}

export function stripe(_req, res, sent) {
  const form = new URLSearchParams(String(sent));
  const id = `pi_${randomBytes(12).toString('hex')}`;
  const intent = {
    id,
    amount: Number(form.get('amount')),
    created: seconds(),
    client_secret: `${id}_secret_${randomBytes(12).toString('hex')}`,
    metadata: { order: form.get('metadata[order]') },
  };
  res.writeHead(200, { 'Content-Type': 'application/json', 'Request-Id': `req_${randomBytes(7).toString('hex')}` });
  res.end(`${JSON.stringify(intent, null, 2)}\n`);
}

export async function openai(_req, res, sent) {
  const head = { id: `chatcmpl-${randomBytes(12).toString('hex')}`, created: seconds() };
  if (!JSON.parse(sent).stream) {
    const body = JSON.stringify({ ...head, choices: [{ message: { content: 'Hello there' } }] }, null, 2);
    return res.writeHead(200, { 'Content-Type': 'application/json', 'Content-Encoding': 'gzip' }).end(gzipSync(body));
  }
  res.writeHead(200, { 'Content-Type': 'text/event-stream; charset=utf-8' });
  for (const content of ['Hello', ' thère\n'])
    await new Promise((done) =>
      res.write(`data: ${JSON.stringify({ ...head, choices: [{ delta: { content } }] })}\n\n`, done),
    );
  return res.end('data: [DONE]\n\n');
}
