request: { method: POST, path: /orders }
calls:
  - upstream: payments
    request:
      method: POST
      path: /v1/charges
      headers:
        Idempotency-Key: "{{ anyUUID as orderId }}"
      body: amount=500
    response:
      statusCode: 200
      body: { id: ch_123 }
  - upstream: mail
    request: { method: POST, path: /send, body: "Order {{ .orderId }}" }
    delay: 10ms
    response: { statusCode: 202 }
response:
  statusCode: 201
  body: { id: "{{ .orderId }}", charge: ch_123 }
---
request: { method: POST, path: /orders }
cases:
  - name: the connection is reset
    calls:
      - upstream: payments
        request: { method: POST, path: /v1/charges, body: "{{ ignore }}" }
        error: reset
    response:
      statusCode: 402
      body: { paid: false }
