name: a member joins
request: { method: POST, path: /members, body: { name: Ada } }
response:
  statusCode: 201
  headers:
    Content-Type: application/json; charset=utf-8
  body: |
    {
      "id": "{{ anyUUID as memberId }}",
      "name": "Ada"
    }
changes:
  - insert: members
    row:
      id: "{{ .memberId }}"
      name: Ada
capture: { memberId: $.id }
