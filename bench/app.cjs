// The app that every tool tests. Each route answers a page of ten items as JSON.
const { randomBytes, randomUUID } = require('node:crypto');
const express = require('express');

const item = (page, index) => ({
  id: page * 10 + index,
  name: `Item ${index} of page ${page}`,
  price: { amount: 1000 + index, currency: 'EUR' },
  tags: ['new', 'sale'],
  inStock: index % 2 === 0,
});

const items = (page) => Array.from({ length: 10 }, (_, index) => item(page, index));

module.exports = express()
  // 24 values differ from one response to the next.
  .get('/fresh/:page', (req, res) => {
    const [page, id, now] = [Number(req.params.page), randomUUID(), new Date().toISOString()];
    res.json({
      id,
      page,
      self: `/searches/${id}`,
      cursor: randomBytes(18).toString('base64url'),
      createdAt: now,
      items: items(page).map((each) => ({ ...each, id: randomUUID(), updatedAt: now })),
    });
  })
  .get('/literal/:page', (req, res) => {
    const page = Number(req.params.page);
    res.json({ page, items: items(page) });
  });
