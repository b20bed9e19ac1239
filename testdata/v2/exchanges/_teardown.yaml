request:
  method: DELETE
  path: /session
response:
  statusCode: 204
