// The app of testdata/v3/recording. DRIFT makes it answer wrongly.
import { randomUUID } from 'node:crypto';

const drifts = process.env.DRIFT !== undefined;
const stuck = randomUUID();

export default (request) => {
  const id = drifts ? stuck : randomUUID();
  if (new URL(request.url).pathname === '/sessions') return Response.json({ id });
  return Response.json({ id, label: drifts ? id : id.toUpperCase(), key: id });
};
