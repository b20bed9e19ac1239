// The app of testdata/v3/values.
import { randomBytes, randomUUID } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { EncryptJWT, SignJWT } from 'jose';

const { DRIFT } = process.env;
const key = randomBytes(32);
const download = (type, bytes) => new Response(bytes, { headers: { 'Content-Type': type } });

export default async function app(request) {
  const now = Date.now() - (DRIFT ? 3 * 86_400_000 : 0);
  const wall = new Date(now).toLocaleString('sv');
  if (request.url.endsWith('.gz'))
    return download('application/gzip', gzipSync(`id,total\n${randomUUID()},${DRIFT ? 0 : 42}\n`));
  if (request.url.endsWith('.pdf'))
    return download('application/pdf', `%PDF-1.3\n${randomUUID()}${DRIFT ? '' : '%%EOF'}`);
  if (request.url.endsWith('/tokens'))
    return Response.json({
      signed: await new SignJWT({ nbf: Math.floor(now / 1000), until: now + 3_600_000 })
        .setProtectedHeader({ alg: 'HS256' })
        .sign(key),
      encrypted: await new EncryptJWT({}).setProtectedHeader({ alg: 'dir', enc: 'A256GCM' }).encrypt(key),
    });
  return Response.json({
    local: wall,
    anyOffset: new Date(now),
    seasons: `${wall.replace(' ', 'T')}+09:00`,
    due: wall.slice(0, 10),
    file: `export_${wall.replace(/[-:]/g, '').replace(' ', '_')}.csv`,
    resetAt: new Date(now).setHours(24, 0, 0, 0) / 1000,
  });
}
