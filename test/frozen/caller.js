// The app of testdata/v3/calls.
import { connect } from 'node:net';

const routes = {
  '/keys': async () => (await fetch('https://rates.example/.well-known/jwks.json')).json(),
  async '/charge'() {
    const response = await fetch('https://rates.example/charge');
    const text = await response.text();
    return [response.statusText, text.length, JSON.parse(text).retry_at];
  },
  async '/live'() {
    let text = '';
    for await (const chunk of (await fetch('https://rates.example/live')).body) {
      text += Buffer.from(chunk);
      if (text.includes('data')) break;
    }
    return [text];
  },
  '/track': () =>
    new Promise((done) => {
      const lookup = (_host, _options, answer) => answer(Object.assign(new Error(), { code: 'LOOKED_UP' }));
      connect({ host: 'stats.example', port: 8125, lookup }).on('error', ({ code }) => done([code]));
    }),
};

export default async (request) => Response.json(await routes[new URL(request.url).pathname]());
