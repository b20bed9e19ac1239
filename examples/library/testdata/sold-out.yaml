name: a book without copies is refused
given:
  - update: books
    where: { title: Kindred }
    set: { copies: 0 }
request: { method: POST, path: /loans, body: { bookId: 2 } }
response:
  statusCode: 409
  headers:
    Content-Type: application/json; charset=utf-8
  body: |
    {
      "error": "no copy is left"
    }
