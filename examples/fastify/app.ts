// A small shop API: schema validation, a login, CRUD on products with counted ids, and errors.
import { randomBytes } from 'node:crypto';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';

interface Product {
  id: number;
  name: string;
  priceCents: number;
  updatedAt: string;
}

type Draft = Pick<Product, 'name' | 'priceCents'>;

const draftSchema = {
  body: {
    type: 'object',
    required: ['name', 'priceCents'],
    properties: { name: { type: 'string', minLength: 1 }, priceCents: { type: 'integer', minimum: 0 } },
  },
};

export function buildApp(): FastifyInstance {
  const app = Fastify();
  const tokens = new Set<string>();
  const products = new Map<number, Product>();
  let lastId = 0;

  async function onRequest(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (!tokens.has(request.headers.authorization?.replace('Bearer ', '') ?? ''))
      await reply.code(401).send({ error: 'Log in first' });
  }

  function find(request: FastifyRequest): Product {
    const product = products.get(Number((request.params as { id: string }).id));
    if (!product) throw Object.assign(new Error('No such product'), { statusCode: 404 });
    return product;
  }

  function save(id: number, { name, priceCents }: Draft): Product {
    const product = { id, name, priceCents, updatedAt: new Date().toISOString() };
    products.set(id, product);
    return product;
  }

  app.post<{ Body: { user?: string; password?: string } }>('/login', async ({ body }, reply) => {
    if (body?.user !== 'admin' || body.password !== 'example-only-1234')
      return reply.code(401).send({ error: 'Wrong login' });
    const accessToken = randomBytes(24).toString('base64url');
    tokens.add(accessToken);
    return { accessToken, expiresIn: 3600 };
  });

  app.post<{ Body: Draft }>('/products', { onRequest, schema: draftSchema }, async ({ body }, reply) => {
    const product = save(++lastId, body);
    return reply.code(201).header('location', `/products/${product.id}`).send(product);
  });

  app.get('/products', async () => [...products.values()]);
  app.get('/products/:id', async (request) => find(request));
  app.put<{ Body: Draft }>('/products/:id', { onRequest, schema: draftSchema }, async (request) =>
    save(find(request).id, request.body),
  );

  app.delete('/products/:id', { onRequest }, async (request, reply) => {
    products.delete(find(request).id);
    return reply.code(204).send();
  });
  return app;
}
