// The config of a recording: it keeps each response, to be played back later.
import { appendFileSync } from 'node:fs';

export default {
  hooks: {
    afterResponse: ({ status, headers, text }, { origin }) =>
      appendFileSync('responses.ndjson', `${JSON.stringify({ origin, status, headers, text })}\n`),
  },
};
