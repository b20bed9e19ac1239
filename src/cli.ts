#!/usr/bin/env node
import { main } from './cli/main.js';

const exitCode = await main(process.argv.slice(2));
// The app may hold a timer or a pool open, so the process is ended, but only once its output is through the pipes.
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
process.exit(exitCode);
