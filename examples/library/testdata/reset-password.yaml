name: ask for a link
vars: { email: grace@example.org, password: "{{ randomString 16 }}" }
given:
  - insert: accounts
    row: { id: grace, email: "{{ .email }}", confirmed: 1 }
request: { method: POST, path: /forgot, body: { email: "{{ .email }}" } }
response:
  statusCode: 202
changes:
  - update: accounts
    where:
      id: grace
    set:
      link: "{{ anyHex 64 }}"
mails:
  - from: library@example.com
    to:
      - "{{ .email }}"
    subject: Choose a new password
    text: |
      Open {{ .origin }}/reset?token={{ anyHex 64 }}
capture:
  token: { mails: 'regex token=(\w+)' }
---
name: choose a new password
request: { method: POST, path: "/reset?token={{ .token }}", body: { password: "{{ .password }}" } }
response:
  statusCode: 204
changes:
  - update: accounts
    where:
      id: grace
    set:
      password: $scrypt${{ anyHex 32 }}${{ anyHex 64 }}
      link: null
---
name: the link works once
request: { method: POST, path: "/reset?token={{ .token }}", body: { password: "{{ .password }}" } }
response:
  statusCode: 410
---
name: log in
request: { method: POST, path: /login, body: { email: "{{ .email }}", password: "{{ .password }}" } }
response:
  statusCode: 204
