import { test } from 'node:test';
import { matchesGolden } from 'goldwire';
import { goldenTests } from 'goldwire/node-test';
import request from 'supertest';
import app from './app.cjs';

goldenTests('testdata', { target: app });

test('a supertest chain', () =>
  request(app).get('/plans/gold').expect(404).expect(matchesGolden('testdata/no-such-plan.yaml')));
