name: an invalid user
request:
  method: POST
  path: /users
  body: { email: nobody }
response:
  statusCode: 422
  headers:
    X-Powered-By: Express
    Content-Type: application/problem+json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "status": 422,
      "title": "Invalid user",
      "errors": [
        {
          "field": "email",
          "message": "must be an email address"
        },
        {
          "field": "name",
          "message": "is required"
        },
        {
          "field": "password",
          "message": "needs 8 characters"
        }
      ]
    }
---
name: malformed JSON
request:
  method: POST
  path: /users
  bodyType: json
  body: '{"email": '
response:
  statusCode: 400
  headers:
    X-Powered-By: Express
    Content-Type: application/problem+json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "status": 400,
      "title": "Malformed JSON"
    }
---
name: a wrong password
request:
  method: POST
  path: /tokens
  body: { email: nobody@example.com, password: "{{ .password }}" }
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
name: no login
request:
  path: /me
response:
  statusCode: 401
  headers:
    X-Powered-By: Express
    Content-Type: application/problem+json; charset=utf-8
    ETag: "{{ anyString }}"
  body: |
    {
      "status": 401,
      "title": "Log in first"
    }
