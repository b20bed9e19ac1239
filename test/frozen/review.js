// With DRIFT, a key is renamed and a permission check is lost.
export default function app(request, response) {
  const hasDrifted = Boolean(process.env.DRIFT);
  response.setHeader('Content-Type', 'application/json');
  if (request.method === 'DELETE' && !hasDrifted) response.statusCode = 403;
  if (request.method === 'POST') response.setHeader('X-Frame-Options', process.env.FRAMES ?? 'DENY');
  response.end(JSON.stringify(request.method === 'POST' ? { [hasDrifted ? 'likes' : 'stars']: 0 } : {}));
}
