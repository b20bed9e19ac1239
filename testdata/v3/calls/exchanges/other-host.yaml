request: { path: /track }
response: { statusCode: 200, body: [ECONNREFUSED] }
