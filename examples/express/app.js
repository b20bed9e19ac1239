// A small notes API: sign-up, login by JWT or cookie, paging, uploads and errors.
import { createHmac, randomBytes, randomUUID, scryptSync, timingSafeEqual } from 'node:crypto';
import express from 'express';

export function createApp() {
  const users = new Map();
  const sessions = new Map();
  const notes = new Map();
  const signingKey = randomBytes(32);
  const app = express();
  app.use(express.json());

  const hash = (password, salt) => scryptSync(password, salt, 32, { N: 1024 });
  const encode = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
  const sign = (text) => createHmac('sha256', signingKey).update(text).digest('base64url');
  const profile = ({ id, email, name, createdAt }) => ({ id, email, name, createdAt });
  const fail = (res, status, title, errors) =>
    res.status(status).type('application/problem+json').json({ status, title, errors });

  function checkPassword(req, res, next) {
    const { email, password } = req.body ?? {};
    const user = [...users.values()].find((each) => each.email === email);
    if (!user || !timingSafeEqual(user.hash, hash(String(password), user.id)))
      return fail(res, 401, 'Wrong email or password');
    req.user = user;
    next();
  }

  function authenticate(req, res, next) {
    const [header, claims, signature] = (req.get('authorization') ?? '').replace(/^Bearer /, '').split('.');
    const byToken = signature === sign(`${header}.${claims}`) && JSON.parse(Buffer.from(claims, 'base64url')).sub;
    req.user = users.get(byToken || sessions.get(/(?:^|; )sid=(\w+)/.exec(req.get('cookie') ?? '')?.[1]));
    if (req.user) next();
    else fail(res, 401, 'Log in first');
  }

  function findNote(req, res, next) {
    req.note = notes.get(req.params.id);
    if (req.note?.ownerId === req.user.id) next();
    else fail(res, 404, 'No such note');
  }

  app.post('/users', (req, res) => {
    const { email, name, password } = req.body ?? {};
    const errors = [
      !/^\S+@\S+$/.test(email) && { field: 'email', message: 'must be an email address' },
      typeof name !== 'string' && { field: 'name', message: 'is required' },
      !(typeof password === 'string' && password.length >= 8) && { field: 'password', message: 'needs 8 characters' },
    ].filter(Boolean);
    if (errors.length > 0) return fail(res, 422, 'Invalid user', errors);
    if ([...users.values()].some((user) => user.email === email)) return fail(res, 409, 'That email is taken');
    const id = randomUUID();
    users.set(id, { id, email, name, hash: hash(password, id), createdAt: new Date() });
    res
      .status(201)
      .location(`/users/${id}`)
      .json(profile(users.get(id)));
  });

  app.post('/tokens', checkPassword, (req, res) => {
    const payload = `${encode({ alg: 'HS256', typ: 'JWT' })}.${encode({ sub: req.user.id, iat: Math.floor(Date.now() / 1000) })}`;
    res.json({ token: `${payload}.${sign(payload)}`, tokenType: 'Bearer' });
  });

  app.post('/sessions', checkPassword, (req, res) => {
    const sid = randomBytes(16).toString('hex');
    sessions.set(sid, req.user.id);
    res.cookie('sid', sid, { httpOnly: true, secure: true, sameSite: 'lax', maxAge: 3_600_000 }).status(204).end();
  });

  app.get('/me', authenticate, (req, res) => res.json(profile(req.user)));

  app.post('/notes', authenticate, (req, res) => {
    const { title, tags = [] } = req.body ?? {};
    if (typeof title !== 'string') return fail(res, 422, 'Invalid note', [{ field: 'title', message: 'is required' }]);
    const note = { id: randomUUID(), ownerId: req.user.id, title, tags, createdAt: new Date() };
    notes.set(note.id, note);
    res.status(201).location(`/notes/${note.id}`).json(note);
  });

  app.get('/notes', authenticate, (req, res) => {
    const [page, limit] = [Number(req.query.page) || 1, Number(req.query.limit) || 10];
    const own = [...notes.values()].filter((note) => note.ownerId === req.user.id);
    if (page * limit < own.length)
      res.links({ next: `${req.protocol}://${req.get('host')}/notes?page=${page + 1}&limit=${limit}` });
    res.json({ total: own.length, items: own.slice((page - 1) * limit, page * limit) });
  });

  app.get('/notes/:id', authenticate, findNote, (req, res) => res.json(req.note));

  app.patch('/notes/:id', authenticate, findNote, (req, res) => {
    res.json(Object.assign(req.note, { title: req.body?.title ?? req.note.title }));
  });

  app.delete('/notes/:id', authenticate, findNote, (req, res) => {
    notes.delete(req.note.id);
    res.status(204).end();
  });

  app.post(
    '/notes/:id/attachments',
    authenticate,
    findNote,
    express.raw({ type: 'multipart/form-data' }),
    async (req, res) => {
      const form = await new Response(req.body, { headers: { 'content-type': req.get('content-type') } })
        .formData()
        .catch(() => undefined);
      const file = form?.get('file');
      if (!file?.name) return fail(res, 422, 'Invalid upload', [{ field: 'file', message: 'is required' }]);
      res
        .status(201)
        .json({ id: randomUUID(), noteId: req.note.id, name: file.name, type: file.type, size: file.size });
    },
  );

  app.use((_req, res) => fail(res, 404, 'No such route'));
  app.use((error, _req, res, _next) =>
    fail(res, error.status ?? 500, error.status === 400 ? 'Malformed JSON' : 'Server error'),
  );
  return app;
}

export default createApp();
