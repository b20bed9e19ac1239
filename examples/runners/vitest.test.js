import { goldenTests } from 'goldwire/vitest';
import request from 'supertest';
import { expect, test } from 'vitest';
import app from './app.cjs';

goldenTests('testdata', { target: app });

test('orders a plan', async () => {
  const response = await request(app).post('/orders').send({ plan: 'team' });
  await expect(response).toMatchGolden();
});
