# last-copy.yaml has lent this book too, but each file starts from the same rows.
name: a book is lent
request: { method: POST, path: /loans, body: { bookId: 1 } }
response:
  statusCode: 201
  headers:
    Content-Type: application/json; charset=utf-8
  body: |
    {
      "id": "{{ anyInt }}"
    }
changes:
  - update: books
    where:
      id: 1
    set:
      copies: 0
  - insert: loans
    row:
      id: "{{ .loanId }}"
      book_id: 1
      member_id: "{{ .memberId }}"
capture: { loanId: $.id }
---
name: and comes back
request: { method: DELETE, path: "/loans/{{ .loanId }}" }
response:
  statusCode: 204
changes:
  - update: books
    where:
      id: 1
    set:
      copies: 1
  - delete: loans
    where:
      id: "{{ .loanId }}"
