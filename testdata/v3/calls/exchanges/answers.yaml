request: { path: /charge }
calls:
  - upstream: rates
    request: { method: GET, path: /charge }
    response:
      statusCode: 402
      statusText: Card Expired
      headers:
        Content-Type: application/json
      bodyType: text
      body: |
        { "retry_at": {{ now 'unix' '+1h' }} }
response: { statusCode: 200, body: [Card Expired, 27, "{{ nearNow 'unix' '+1h' }}"] }
---
request: { path: /live }
calls:
  - upstream: rates
    request: { method: GET, path: /live }
    response:
      statusCode: 200
      headers:
        Content-Type: text/event-stream
      body:
        - ": hello\n\n"
        - data: { eur: 1.1 }
    keepOpen: true
response: { statusCode: 200, body: [": hello\n\ndata: {\"eur\":1.1}\n\n"] }
---
request: { path: /keys }
response: { statusCode: 200, body: { keys: [] } }
