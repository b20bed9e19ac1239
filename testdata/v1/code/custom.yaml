request:
  method: POST
  path: /echo
  body: { name: "{{ upper .fromAll }}{{ .fromFile }}", sku: A-1, price: 4.2 }
response:
  statusCode: 200
  headers: { X-Echo-Hook: set }
  body: { name: "{{ longerThan 1 }}", sku: "{{ sku }}", price: 4 }
---
request:
  method: POST
  path: /echo
  bodyType: csv
  body: [a, b]
response:
  statusCode: 200
  body: [A, B]
