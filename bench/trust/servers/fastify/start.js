import { randomBytes, randomInt, randomUUID } from 'node:crypto';
import cookie from '@fastify/cookie';
import etag from '@fastify/etag';
import jwt from '@fastify/jwt';
import rateLimit from '@fastify/rate-limit';
import Fastify from 'fastify';

const app = Fastify({ genReqId: () => randomUUID() });
await app.register(jwt, { secret: 'jwt-key-for-tests', sign: { expiresIn: '15m' } });
await app.register(cookie, { secret: 'cookie-key-for-tests' });
await app.register(rateLimit, { max: 100, timeWindow: '1 minute' });
await app.register(etag);
app.addHook('onSend', async (request, reply) => {
  reply.header('x-request-id', request.id).header('server-timing', `app;dur=${reply.elapsedTime.toFixed(1)}`);
});

const user = { id: randomUUID(), name: 'ada', role: 'buyer' };
const orders = [];
const signedIn = { onRequest: (request) => request.jwtVerify() };
const body = { type: 'object', required: ['sku'], properties: { sku: { type: 'string' } } };

app.get('/health', async () => ({
  status: 'ok',
  pid: process.pid,
  uptime: process.uptime(),
  heapUsed: process.memoryUsage().heapUsed,
}));
app.post('/login', { config: { rateLimit: { max: 2, timeWindow: '1 minute' } } }, async (request, reply) => {
  if (request.body.password !== 'correct-horse-9')
    return reply.code(401).send({ error: 'Wrong password', requestId: request.id });
  reply.setCookie('refresh', randomBytes(24).toString('base64url'), {
    signed: true,
    httpOnly: true,
    maxAge: 7 * 86400,
  });
  return { token: app.jwt.sign({ sub: user.id, role: user.role }), expiresIn: 900, user };
});
app.get('/me', signedIn, async (request) => request.user);
app.post('/orders', { ...signedIn, schema: { body } }, async (request, reply) => {
  const createdAt = new Date();
  const order = {
    id: `ord_${randomBytes(12).toString('base64url')}`,
    number: `SO-${createdAt.getFullYear()}-${String(orders.length + 1).padStart(4, '0')}`,
    pickupCode: String(randomInt(1e6)).padStart(6, '0'),
    sku: request.body.sku,
    total: 19.99,
    userId: user.id,
    period: createdAt.toISOString().slice(0, 7),
    createdAt,
    payBy: new Date(createdAt.getTime() + 45 * 60_000),
  };
  orders.push(order);
  return reply.code(201).header('location', `/orders/${order.id}`).send(order);
});
app.get('/orders', signedIn, async () => ({ orders, count: orders.length }));
await app.listen({ port: Number(process.env.PORT), host: '127.0.0.1' });
console.log('ready');
