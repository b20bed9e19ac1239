// The payment and mail services that the shop calls. Only a recording needs them: node services.js
import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import express from 'express';

const tokens = new Set();

export const payments = express().disable('etag').use(express.json());
payments.post('/v1/charges', (req, res) => res.json({ id: 'ch_3MtwBwLkdIwHu7ix', order: req.body.order, paid: true }));

export const mail = express().disable('etag').use(express.json());
mail.post('/v3/token', (_req, res) => {
  const token = randomBytes(20).toString('hex');
  tokens.add(`Bearer ${token}`);
  res.json({ access_token: token, expires_in: 3600 });
});
mail.post('/v3/send', (req, res) => {
  if (tokens.has(req.headers.authorization)) res.status(202).json({ queued: true });
  else res.status(401).json({ error: 'unknown token' });
});

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  payments.listen(4101, '127.0.0.1');
  mail.listen(4102, '127.0.0.1');
}
