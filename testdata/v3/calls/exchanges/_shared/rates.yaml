calls:
  - upstream: rates
    request: { method: GET, path: /.well-known/jwks.json }
    response: { statusCode: 200, body: { keys: [] } }
