request: { method: POST, path: /echo, bodyType: form, body: { a: [1, 2], b: x y } }
response: { statusCode: 200, bodyType: form, body: b=x+y&a=1&a=2 }
---
request:
  method: POST
  path: /echo
  bodyType: multipart
  body:
    title: Shopping
    note: { file: ./note.txt }
    raw: { filename: a.bin, contentType: application/octet-stream, headers: { x-part: "1" }, base64: AAH/ }
response:
  statusCode: 200
  headers: { Content-Type: multipart/form-data }
  body:
    title: Shopping
    note: { filename: note.txt, contentType: text/plain, content: "milk\n" }
    raw: { filename: a.bin, contentType: application/octet-stream, headers: { x-part: "1" }, base64: AAH/ }
---
request: { method: POST, path: /echo, bodyType: yaml, body: &data { a: [1, true] } }
response: { statusCode: 200, bodyType: yaml, body: *data }
---
request: { method: POST, path: /echo, bodyType: ndjson, body: [{ n: 1 }, { n: 2 }] }
response:
  statusCode: 200
  bodyType: ndjson
  body: |
    {"n": 1}
    {"n": "{{ anyInt }}"}
---
request: { method: POST, path: /echo, bodyFile: bytes.bin }
response: { statusCode: 200, bodyType: binary, body: AAH/ }
---
request: { method: POST, path: /echo, bodyType: json, body: '{"from":"ada@example.com"}' }
response: { statusCode: 200, bodyFile: from.json }
---
request: { method: POST, path: /echo, bodyType: text, body: anything }
response: { statusCode: 200, body: "{{ ignore }}" }
