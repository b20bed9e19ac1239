// The app of testdata/v3/calls.
import { connect } from 'node:net';

const routes = {
  '/track': () =>
    new Promise((done) => {
      const lookup = (_host, _options, answer) => answer(Object.assign(new Error(), { code: 'LOOKED_UP' }));
      connect({ host: 'stats.example', port: 8125, lookup }).on('error', ({ code }) => done([code]));
    }),
};

export default async (request) => Response.json(await routes[new URL(request.url).pathname]());
