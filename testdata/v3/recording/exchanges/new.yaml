request:
  path: /sessions
response:
  statusCode: 200
  body:
    id: "{{ anyUUID }}"
---
request:
  path: /sessions
response:
  statusCode: 200
  body:
    id: "{{ anyUUID | new }}"
