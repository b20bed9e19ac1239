// The app that every tool tests: one route that answers about 1.2 KB of JSON.
const express = require('express');

const item = (page, index) => ({
  id: page * 10 + index,
  name: `Item ${index} of page ${page}`,
  price: { amount: 1000 + index, currency: 'EUR' },
  tags: ['new', 'sale'],
  inStock: index % 2 === 0,
});

module.exports = express().get('/pages/:page', (req, res) => {
  const page = Number(req.params.page);
  res.json({ page, items: Array.from({ length: 10 }, (_, index) => item(page, index)) });
});
