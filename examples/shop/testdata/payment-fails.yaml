request:
  method: POST
  path: /orders
  body: { sku: A1, email: ada@example.com }
cases:
  - name: the service is down
    calls:
      - upstream: payments
        request: { method: POST, path: /v1/charges, body: "{{ ignore }}" }
        response: { statusCode: 503 }
    response:
      statusCode: 502
      headers:
        Content-Type: application/json; charset=utf-8
      body: |
        {
          "error": "the card could not be charged"
        }
  - name: it is too slow
    calls:
      - upstream: payments
        request: { method: POST, path: /v1/charges, body: "{{ ignore }}" }
        delay: 1m
        response: { statusCode: 200 }
    response:
      statusCode: 502
      headers:
        Content-Type: application/json; charset=utf-8
      body: |
        {
          "error": "the card could not be charged"
        }
  - name: it drops the connection
    calls:
      - upstream: payments
        request: { method: POST, path: /v1/charges, body: "{{ ignore }}" }
        error: reset
    response:
      statusCode: 502
      headers:
        Content-Type: application/json; charset=utf-8
      body: |
        {
          "error": "the card could not be charged"
        }
