import { randomUUID } from 'node:crypto';
import express from 'express';
import { accounts } from './accounts.js';
import { db, inTransaction } from './db.js';

const app = express().disable('x-powered-by').disable('etag').use(express.json(), accounts);

app.post('/members', (req, res) => {
  res.status(201).json(db.prepare('INSERT INTO members VALUES (?, ?) RETURNING *').get(randomUUID(), req.body.name));
});

const lend = inTransaction((bookId, memberId) => {
  const { changes } = db.prepare('UPDATE books SET copies = copies - 1 WHERE id = ? AND copies > 0').run(bookId);
  if (changes === 0) return undefined;
  return db.prepare('INSERT INTO loans (book_id, member_id) VALUES (?, ?) RETURNING id').get(bookId, memberId);
});

app.post('/loans', (req, res) => {
  const loan = lend(req.body.bookId, req.get('X-Member'));
  if (loan) res.status(201).json(loan);
  else res.status(409).json({ error: 'no copy is left' });
});

const takeBack = inTransaction((loanId) => {
  const loan = db.prepare('DELETE FROM loans WHERE id = ? RETURNING book_id').get(loanId);
  if (loan) db.prepare('UPDATE books SET copies = copies + 1 WHERE id = ?').run(loan.book_id);
  return loan;
});

app.delete('/loans/:id', (req, res) => {
  res.status(takeBack(req.params.id) ? 204 : 404).end();
});

export default app;
