include: ./_login.yaml
---
name: create
request:
  method: POST
  path: /products
  headers:
    Authorization: Bearer {{ .token }}
  body: { name: Teapot, priceCents: 1800 }
response:
  statusCode: 201
  headers:
    location: /products/{{ .productId }}
    content-type: application/json; charset=utf-8
  body: |
    {
      "id": "{{ anyInt as productId }}",
      "name": "Teapot",
      "priceCents": 1800,
      "updatedAt": "{{ anyDateTime }}"
    }
capture:
  productId: $.id
---
name: change the price
request:
  method: PUT
  path: /products/{{ .productId }}
  headers:
    Authorization: Bearer {{ .token }}
  body: { name: Teapot, priceCents: 1500 }
response:
  statusCode: 200
  headers:
    content-type: application/json; charset=utf-8
  body: |
    {
      "id": {{ .productId }},
      "name": "Teapot",
      "priceCents": 1500,
      "updatedAt": "{{ anyDateTime }}"
    }
---
name: list
request:
  path: /products
response:
  statusCode: 200
  headers:
    content-type: application/json; charset=utf-8
  body: |
    [
      {
        "id": {{ .productId }},
        "name": "Teapot",
        "priceCents": 1500,
        "updatedAt": "{{ anyDateTime }}"
      }
    ]
---
name: delete
always: true
request:
  method: DELETE
  path: /products/{{ .productId }}
  headers:
    Authorization: Bearer {{ .token }}
response:
  statusCode: 204
