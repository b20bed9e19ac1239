request: { method: POST, path: /count }
response:
  statusCode: 200
  bodyType: text
  body: count 1
changes:
  - update: counters
    where:
      id: 1
    set:
      "n": 1
