include: ./_login.yaml
---
name: invalid products
request:
  method: POST
  path: /products
  headers:
    Authorization: Bearer {{ .token }}
  body: { name: "{{ .name }}", priceCents: "{{ .price }}" }
cases:
  - name: no name
    vars: { name: "", price: 100 }
    response:
      statusCode: 400
      headers:
        content-type: application/json; charset=utf-8
      body: |
        {
          "statusCode": 400,
          "code": "FST_ERR_VALIDATION",
          "error": "Bad Request",
          "message": "body/name must NOT have fewer than 1 characters"
        }
  - name: a negative price
    vars: { name: Teapot, price: -1 }
    response:
      statusCode: 400
      headers:
        content-type: application/json; charset=utf-8
      body: |
        {
          "statusCode": 400,
          "code": "FST_ERR_VALIDATION",
          "error": "Bad Request",
          "message": "body/priceCents must be >= 0"
        }
---
name: an unknown product
request:
  path: /products/0
response:
  statusCode: 404
  headers:
    content-type: application/json; charset=utf-8
  body: |
    {
      "statusCode": 404,
      "error": "Not Found",
      "message": "No such product"
    }
