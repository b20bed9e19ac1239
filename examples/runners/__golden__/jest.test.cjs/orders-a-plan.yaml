# Recorded for "orders a plan" in "../../jest.test.cjs"
statusCode: 201
headers:
  X-Powered-By: Express
  Location: /orders/{{ .orderId }}
  Content-Type: application/json; charset=utf-8
  ETag: "{{ anyString }}"
body: |
  {
    "id": "{{ anyUUID as orderId }}",
    "plan": "team",
    "createdAt": "{{ anyDateTime }}"
  }
