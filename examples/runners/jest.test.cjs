const { goldenTests } = require('goldwire/jest');
const request = require('supertest');
const app = require('./app.cjs');

goldenTests('testdata', { target: app });

test('orders a plan', async () => {
  const response = await request(app).post('/orders').send({ plan: 'team' });
  await expect(response).toMatchGolden();
});
