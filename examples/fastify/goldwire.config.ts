import type { Config } from 'goldwire';
import { buildApp } from './app.js';

export default {
  target: () => buildApp(),
  vars: { password: 'example-only-1234' },
} satisfies Config;
