name: sign up
vars:
  email: grace@example.com
request:
  method: POST
  path: /users
  body: { email: "{{ .email }}", name: Grace, password: "{{ .password }}" }
response:
  statusCode: 201
  headers:
    X-Powered-By: Express
    Location: /users/{{ .userId }}
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "id": "{{ anyUUID as userId }}",
      "email": "{{ .email }}",
      "name": "Grace",
      "createdAt": "{{ anyDateTime }}"
    }
---
name: a wrong password starts no session
request:
  method: POST
  path: /sessions
  body: { email: "{{ .email }}", password: not-the-one }
response:
  statusCode: 401
  headers:
    X-Powered-By: Express
    Content-Type: application/problem+json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "status": 401,
      "title": "Wrong email or password"
    }
---
name: log in
request:
  method: POST
  path: /sessions
  body: { email: "{{ .email }}", password: "{{ .password }}" }
response:
  statusCode: 204
  headers:
    X-Powered-By: Express
    Set-Cookie: sid={{ anyString }}; Max-Age={{ approx 3600 5 }}; Path=/; Expires={{ anyDateTime }}; HttpOnly; Secure; SameSite=Lax
---
name: who am I
request:
  path: /me
response:
  statusCode: 200
  headers:
    X-Powered-By: Express
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "id": "{{ .userId }}",
      "email": "{{ .email }}",
      "name": "Grace",
      "createdAt": "{{ anyDateTime }}"
    }
---
name: a note needs a title
request:
  method: POST
  path: /notes
  body: { tags: [work] }
response:
  statusCode: 422
  headers:
    X-Powered-By: Express
    Content-Type: application/problem+json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "status": 422,
      "title": "Invalid note",
      "errors": [
        {
          "field": "title",
          "message": "is required"
        }
      ]
    }
---
name: create
request:
  method: POST
  path: /notes
  body: { title: Compilers }
response:
  statusCode: 201
  headers:
    X-Powered-By: Express
    Location: /notes/{{ .noteId }}
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "id": "{{ anyUUID as noteId }}",
      "ownerId": "{{ .userId }}",
      "title": "Compilers",
      "tags": [],
      "createdAt": "{{ anyDateTime }}"
    }
capture:
  noteId: $.id
---
name: rename
request:
  method: PATCH
  path: /notes/{{ .noteId }}
  body: { title: Linkers }
response:
  statusCode: 200
  headers:
    X-Powered-By: Express
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "id": "{{ .noteId }}",
      "ownerId": "{{ .userId }}",
      "title": "Linkers",
      "tags": [],
      "createdAt": "{{ anyDateTime }}"
    }
---
name: read it back
request:
  path: /notes/{{ .noteId }}
response:
  statusCode: 200
  headers:
    X-Powered-By: Express
    Content-Type: application/json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "id": "{{ .noteId }}",
      "ownerId": "{{ .userId }}",
      "title": "Linkers",
      "tags": [],
      "createdAt": "{{ anyDateTime }}"
    }
