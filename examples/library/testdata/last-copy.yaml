name: the last copy is lent
request: { method: POST, path: /loans, body: { bookId: 1 } }
response:
  statusCode: 201
  headers:
    Content-Type: application/json; charset=utf-8
  body: |
    {
      "id": 1
    }
changes:
  - update: books
    where:
      id: 1
    set:
      copies: 0
  - insert: loans
    row:
      id: 1
      book_id: 1
      member_id: "{{ .memberId }}"
---
name: then there is none
request: { method: POST, path: /loans, body: { bookId: 1 } }
response:
  statusCode: 409
  headers:
    Content-Type: application/json; charset=utf-8
  body: |
    {
      "error": "no copy is left"
    }
