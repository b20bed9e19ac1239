name: sign up
vars:
  email: ada@example.com
request:
  method: POST
  path: /users
  body: { email: "{{ .email }}", name: Ada, password: "{{ .password }}" }
response:
  statusCode: 201
  headers:
    X-Powered-By: Express
    Location: /users/{{ .userId }}
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyToken }}"
  body: |
    {
      "id": "{{ anyUUID as userId }}",
      "email": "{{ .email }}",
      "name": "Ada",
      "createdAt": "{{ nearNow 'iso' }}"
    }
---
name: log in for a token
request:
  method: POST
  path: /tokens
  body: { email: "{{ .email }}", password: "{{ .password }}" }
response:
  statusCode: 200
  headers:
    X-Powered-By: Express
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyToken }}"
  body: |
    {
      "token": "{{ jwt 'HS256' 'sub' .userId }}",
      "tokenType": "Bearer"
    }
capture:
  token: $.token
---
name: create a note with the token
request:
  method: POST
  path: /notes
  headers:
    Authorization: Bearer {{ .token }}
  body: { title: Shopping, tags: [home] }
response:
  statusCode: 201
  headers:
    X-Powered-By: Express
    Location: /notes/{{ .noteId }}
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyToken }}"
  body: |
    {
      "id": "{{ anyUUID as noteId }}",
      "ownerId": "{{ .userId }}",
      "title": "Shopping",
      "tags": [
        "home"
      ],
      "createdAt": "{{ nearNow 'iso' }}"
    }
capture:
  noteId: $.id
---
name: log in for a cookie
request:
  method: POST
  path: /sessions
  body: { email: "{{ .email }}", password: "{{ .password }}" }
response:
  statusCode: 204
  headers:
    X-Powered-By: Express
    Set-Cookie: sid={{ anyHex 32 }}; Max-Age={{ approx 3600 5 }}; Path=/; Expires={{ nearNow 'http' '+1h' }}; HttpOnly; Secure; SameSite=Lax
---
name: create a note with the cookie
request:
  method: POST
  path: /notes
  body: { title: Engines }
response:
  statusCode: 201
  headers:
    X-Powered-By: Express
    Location: /notes/{{ .noteId2 }}
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyToken }}"
  body: |
    {
      "id": "{{ anyUUID as noteId2 }}",
      "ownerId": "{{ .userId }}",
      "title": "Engines",
      "tags": [],
      "createdAt": "{{ nearNow 'iso' }}"
    }
---
name: list the first page
request:
  path: /notes
  query: { limit: 1 }
response:
  statusCode: 200
  headers:
    X-Powered-By: Express
    Link: <{{ .origin }}/notes?page=2&limit=1>; rel="next"
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyToken }}"
  body: |
    {
      "total": 2,
      "items": [
        {
          "id": "{{ .noteId }}",
          "ownerId": "{{ .userId }}",
          "title": "Shopping",
          "tags": [
            "home"
          ],
          "createdAt": "{{ nearNow 'iso' }}"
        }
      ]
    }
capture:
  nextPage: link next
---
name: follow the link
request:
  path: "{{ .nextPage }}"
response:
  statusCode: 200
  headers:
    X-Powered-By: Express
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyToken }}"
  body: |
    {
      "total": 2,
      "items": [
        {
          "id": "{{ .noteId2 }}",
          "ownerId": "{{ .userId }}",
          "title": "Engines",
          "tags": [],
          "createdAt": "{{ nearNow 'iso' }}"
        }
      ]
    }
---
name: upload a file
request:
  method: POST
  path: /notes/{{ .noteId }}/attachments
  bodyType: multipart
  body:
    file: { file: ./shopping.txt }
response:
  statusCode: 201
  headers:
    X-Powered-By: Express
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyToken }}"
  body: |
    {
      "id": "{{ anyUUID }}",
      "noteId": "{{ .noteId }}",
      "name": "shopping.txt",
      "type": "text/plain",
      "size": 16
    }
---
name: delete the note
request:
  method: DELETE
  path: /notes/{{ .noteId }}
response:
  statusCode: 204
  headers:
    X-Powered-By: Express
---
name: the note is gone
request:
  path: /notes/{{ .noteId }}
response:
  statusCode: 404
  headers:
    X-Powered-By: Express
    Content-Type: application/problem+json; charset=utf-8
    ETag: "{{ anyToken }}"
  body: |
    {
      "status": 404,
      "title": "No such note"
    }
