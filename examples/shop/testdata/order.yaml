name: an order charges the card and sends a receipt
request:
  method: POST
  path: /orders
  body: { sku: A1, email: ada@example.com }
calls:
  - upstream: payments
    request:
      method: POST
      path: /v1/charges
      headers:
        Content-Type: application/json
        Authorization: Bearer {{ anyRandom }}
        Idempotency-Key: "{{ .orderId }}"
      body: |
        {
          "amount": 500,
          "currency": "eur",
          "order": "{{ anyUUID as orderId }}"
        }
    response:
      statusCode: 200
      headers:
        Content-Type: application/json; charset=utf-8
      body: |
        {
          "id": "ch_3MtwBwLkdIwHu7ix",
          "order": "{{ .orderId }}",
          "paid": true
        }
  - upstream: mail
    request:
      method: POST
      path: /token
      headers:
        Content-Type: application/json
      body: |
        {
          "client_secret": "{{ anyRandom }}"
        }
    response:
      statusCode: 200
      headers:
        Content-Type: application/json; charset=utf-8
      body: |
        {
          "access_token": "bd5ac6607da288f8612eb98d7d83f3e2776d5257",
          "expires_in": 3600
        }
  - upstream: mail
    request:
      method: POST
      path: /send
      headers:
        Content-Type: application/json
        Authorization: Bearer bd5ac6607da288f8612eb98d7d83f3e2776d5257
      body: |
        {
          "to": "ada@example.com",
          "subject": "Order {{ .orderId }}"
        }
    response:
      statusCode: 202
      headers:
        Content-Type: application/json; charset=utf-8
      body: |
        {
          "queued": true
        }
response:
  statusCode: 201
  headers:
    Content-Type: application/json; charset=utf-8
  body: |
    {
      "id": "{{ .orderId }}",
      "sku": "A1",
      "email": "ada@example.com",
      "charge": "ch_3MtwBwLkdIwHu7ix"
    }
capture: { orderId: $.id }
---
name: it can be read
request:
  path: /orders/{{ .orderId }}
response:
  statusCode: 200
  headers:
    Content-Type: application/json; charset=utf-8
  body: |
    {
      "id": "{{ .orderId }}",
      "sku": "A1",
      "email": "ada@example.com",
      "charge": "ch_3MtwBwLkdIwHu7ix"
    }
