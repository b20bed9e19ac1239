import app from '../../test/frozen/app.js';

const seen: string[] = [];

export default {
  target: () => app,
  paths: 'code',
  matchers: { longerThan: (value: string, length: number) => value.length > length, sku: { test: (value: string) => value === 'A-1', example: 'A-1' } },
  functions: { upper: (text: string) => text.toUpperCase() },
  bodyTypes: {
    csv: {
      contentType: 'text/csv',
      parse: (bytes: Buffer) => bytes.toString().split(','),
      print: (cells: string[]) => cells.join(','),
      equal: (expected: string[], actual: string[]) => expected.join().toLowerCase() === actual.join().toLowerCase(),
    },
  },
  defaults: { price: (value: number) => Math.round(value) },
  serializers: [{ test: (value: unknown) => value instanceof URL, serialize: String }],
  hooks: {
    beforeAll: ({ vars }: { vars: Record<string, unknown> }) => Object.assign(vars, { fromAll: 'a' }),
    beforeFile: ({ vars }: { vars: Record<string, unknown> }) => Object.assign(vars, { fromFile: 'f' }),
    beforeRequest: (request: { headers: Record<string, string> }) => Object.assign(request.headers, { 'x-echo-hook': 'set' }),
    afterResponse: ({ status }: { status: number }) => seen.push(`response ${status}`),
    afterFile: () => seen.push('file'),
    afterAll: () => console.log(`hooks saw: ${seen.join(', ')}`),
  },
};
