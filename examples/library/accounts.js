import { createHash, randomBytes, randomUUID, scryptSync } from 'node:crypto';
import { Router } from 'express';
import { createTransport } from 'nodemailer';
import { db } from './db.js';

const mailer = createTransport(process.env.SMTP_URL ?? 'smtp://localhost:1025');

function hash(password, salt = randomBytes(16).toString('hex')) {
  return `$scrypt$${salt}$${scryptSync(password, salt, 32).toString('hex')}`;
}

const digest = (token) => createHash('sha256').update(String(token)).digest('hex');

/** Mails a link that works once. Only a digest of its token is stored. */
async function mailLink(req, subject, path) {
  const token = randomBytes(32).toString('hex');
  const { changes } = db.prepare('UPDATE accounts SET link = ? WHERE email = ?').run(digest(token), req.body.email);
  const text = `Open http://${req.host}${path}?token=${token}\n`;
  if (changes > 0) await mailer.sendMail({ from: 'library@example.com', to: req.body.email, subject, text });
}

export const accounts = Router()
  .post('/signup', async (req, res) => {
    const id = randomUUID();
    db.prepare('INSERT INTO accounts (id, email, password) VALUES (?, ?, ?)').run(
      id,
      req.body.email,
      hash(req.body.password),
    );
    await mailLink(req, 'Confirm your address', '/confirm');
    res.status(201).json({ id });
  })
  .get('/confirm', (req, res) => {
    const { changes } = db
      .prepare('UPDATE accounts SET confirmed = 1, link = NULL WHERE link = ?')
      .run(digest(req.query.token));
    res.status(changes > 0 ? 204 : 410).end();
  })
  .post('/forgot', async (req, res) => {
    await mailLink(req, 'Choose a new password', '/reset');
    res.status(202).end();
  })
  .post('/reset', (req, res) => {
    const update = db.prepare('UPDATE accounts SET password = ?, link = NULL WHERE link = ?');
    res.status(update.run(hash(req.body.password), digest(req.query.token)).changes > 0 ? 204 : 410).end();
  })
  .post('/login', (req, res) => {
    const account = db.prepare('SELECT password FROM accounts WHERE email = ? AND confirmed').get(req.body.email);
    res
      .status(account && hash(req.body.password, account.password.split('$')[2]) === account.password ? 204 : 401)
      .end();
  });
