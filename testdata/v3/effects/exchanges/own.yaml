request: { path: / }
response: { statusCode: 200, body: alone }
