// `npm run bench` runs every part, and `npm run bench -- peers growth` some.
import { execSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { here } from './measure.js';

// The peers are no dependencies of goldwire, so they have an install of their own.
if (!existsSync(here('node_modules'))) execSync('npm ci', { cwd: here('.'), stdio: 'inherit' });

const { peers, growth } = await import('./peers.js');
const { bodies } = await import('./bodies.js');
const { workers } = await import('./workers.js');
const { scenarios } = await import('./scenarios.js');
const { database } = await import('./database.js');
const { trust } = await import('./trust/trust.js');
const parts = { peers, growth, bodies, scenarios, workers, database, trust };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
if (!chosen.every((name) => Object.hasOwn(parts, name)))
  throw new Error(`the parts are ${Object.keys(parts).join(', ')}`);

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of chosen) await parts[name]();
if (!process.env.KEEP_WORK) rmSync(here('work'), { recursive: true, force: true });
