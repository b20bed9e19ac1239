// The app behind testdata/v2: the first one below /api, with a session and outbound calls. Given a port, it listens.
import { randomBytes, randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import app from './app.js';

const encoded = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');

async function order() {
  const id = randomUUID();
  const charge = { method: 'POST', headers: { 'Idempotency-Key': id }, body: 'amount=500' };
  const paid = await fetch('https://api.pay.example/v1/charges', charge).catch(() => undefined);
  if (!paid) return [402, { paid: false }];
  await fetch(`${process.env.MAIL_URL}/send`, { method: 'POST', body: `Order ${id}` });
  return [201, { id, charge: (await paid.json()).id }];
}

export default async function shop(req, res) {
  const json = (status, data) =>
    res.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(data));
  const drift = process.env.DRIFT && { extra: true };
  req.url = req.url.replace(/^\/api/, '');
  if (req.url === '/session' && req.method === 'POST') {
    const claims = { role: 'reader', exp: Math.floor(Date.now() / 1000) + 3600 };
    const expires = new Date(Date.now() + 86_400_000).toUTCString();
    res.setHeader('Set-Cookie', `sid=${randomBytes(16).toString('hex')}; Expires=${expires}`);
    return json(201, { token: [{ alg: 'HS256' }, claims, randomUUID()].map(encoded).join('.') });
  }
  if (req.url === '/orders') return order().then(([status, data]) => json(status, { ...data, ...drift }));
  if (req.url !== '/settings') return app(req, res);
  const folder = fileURLToPath(new URL('../../testdata/v2/exchanges', import.meta.url));
  return json(200, { shop: process.env.FROZEN_SHOP, plan: process.env.FROZEN_PLAN, folder, ...drift });
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  createServer(shop).listen(process.argv[2], '127.0.0.1', () => console.log(`listening on ${process.argv[2]}`));
