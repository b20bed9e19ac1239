// The app of testdata/v3/functions. It tells what it could verify.
import { createHmac } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { jwtVerify } from 'jose';

export default async function app(req, res) {
  const key = Buffer.from('frozen key');
  const { payload } = await jwtVerify(req.headers.authorization.slice('Bearer '.length), key);
  const body = await buffer(req);
  const signed = `${process.env.DRIFT ? 'v2' : 'v1'}.${body}`;
  const isSigned = req.headers['x-signature'] === createHmac('sha256', key).update(signed).digest('base64');
  res.setHeader('Content-Type', 'application/json');
  res.end(
    JSON.stringify({ sub: payload.sub, role: payload.user.role, isSigned, copy: JSON.parse(req.headers['x-copy']) }),
  );
}
