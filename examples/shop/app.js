import { randomUUID } from 'node:crypto';
import express from 'express';

const { PAYMENTS_URL, PAYMENTS_KEY, MAIL_URL, MAIL_SECRET } = process.env;
const prices = new Map([['A1', 500]]);
const orders = new Map();

async function post(url, headers, data) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', ...headers },
    body: JSON.stringify(data),
    signal: AbortSignal.timeout(2000),
  });
  if (!response.ok) throw new Error(`status ${response.status}`);
  return response.json();
}

function charge(id, amount) {
  const headers = { Authorization: `Bearer ${PAYMENTS_KEY}`, 'Idempotency-Key': id };
  return post(`${PAYMENTS_URL}/v1/charges`, headers, { amount, currency: 'eur', order: id });
}

async function sendReceipt({ id, email }) {
  const { access_token } = await post(`${MAIL_URL}/token`, {}, { client_secret: MAIL_SECRET });
  await post(`${MAIL_URL}/send`, { Authorization: `Bearer ${access_token}` }, { to: email, subject: `Order ${id}` });
}

const app = express().disable('x-powered-by').disable('etag').use(express.json());

app.post('/orders', async (req, res) => {
  const { sku, email } = req.body;
  if (!prices.has(sku)) return res.status(422).json({ error: 'unknown sku' });
  const order = { id: randomUUID(), sku, email };
  try {
    order.charge = (await charge(order.id, prices.get(sku))).id;
  } catch {
    return res.status(502).json({ error: 'the card could not be charged' });
  }
  orders.set(order.id, order);
  res.status(201).json(order);
  // The buyer does not wait for the mail.
  sendReceipt(order).catch((error) => console.error(`no receipt was sent: ${error.message}`));
});

app.get('/orders/:id', (req, res) => {
  if (orders.has(req.params.id)) res.json(orders.get(req.params.id));
  else res.status(404).json({ error: 'no such order' });
});

export default app;
