request: { path: "/{{ .saved }}" }
response: { statusCode: 200, body: /state }
