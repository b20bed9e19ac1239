// CommonJS, so that Jest loads it with no transform.
const { randomUUID } = require('node:crypto');
const express = require('express');

const plans = { free: { seats: 1 }, team: { seats: 10 } };
const app = express();
app.use(express.json());

app.get('/plans/:name', (req, res) => {
  if (Object.hasOwn(plans, req.params.name)) res.json({ name: req.params.name, ...plans[req.params.name] });
  else res.status(404).json({ error: 'No such plan' });
});

app.post('/orders', (req, res) => {
  const id = randomUUID();
  res.status(201).location(`/orders/${id}`).json({ id, plan: req.body.plan, createdAt: new Date() });
});

module.exports = app;
