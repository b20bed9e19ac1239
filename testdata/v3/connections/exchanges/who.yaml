request: { path: /who }
response:
  statusCode: 200
  body: ada over 2.0
