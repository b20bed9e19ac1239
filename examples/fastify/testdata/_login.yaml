name: log in
request:
  method: POST
  path: /login
  body: { user: admin, password: "{{ .password }}" }
response:
  statusCode: 200
  headers:
    content-type: application/json; charset=utf-8
  body: |
    {
      "accessToken": "{{ anyString }}",
      "expiresIn": 3600
    }
capture:
  token: $.accessToken
