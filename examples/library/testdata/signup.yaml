name: sign up
vars: { email: grace@example.org, password: "{{ randomString 16 }}" }
request: { method: POST, path: /signup, body: { email: "{{ .email }}", password: "{{ .password }}" } }
response:
  statusCode: 201
  headers:
    Content-Type: application/json; charset=utf-8
  body: |
    {
      "id": "{{ anyUUID as signupId }}"
    }
changes:
  - insert: accounts
    row:
      id: "{{ .signupId }}"
      email: "{{ .email }}"
      password: $scrypt${{ anyHex 32 }}${{ anyHex 64 }}
      confirmed: 0
      link: "{{ anyHex 64 }}"
mails:
  - from: library@example.com
    to:
      - "{{ .email }}"
    subject: Confirm your address
    text: |
      Open {{ .origin }}/confirm?token={{ anyHex 64 }}
capture:
  token: { mails: 'regex token=(\w+)' }
---
name: follow the link in the mail
request: { path: "/confirm?token={{ .token }}" }
response:
  statusCode: 204
changes:
  - update: accounts
    where:
      id: "{{ .signupId }}"
    set:
      confirmed: 1
      link: null
---
name: log in
request: { method: POST, path: /login, body: { email: "{{ .email }}", password: "{{ .password }}" } }
response:
  statusCode: 204
