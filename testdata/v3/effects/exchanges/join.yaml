given:
  - insert: users
    row: { id: host, name: Bob, visits: 5 }
  - update: users
    where: { id: host }
    set: { visits: 0 }
  - insert: invites
    row: { code: new }
  - insert: invites
    row: { code: old }
  - delete: invites
    where: { code: old }
request: { method: POST, path: /join }
response:
  statusCode: 201
changes:
  - insert: users
    row: { id: "{{ anyUUID as userId }}", name: Ada, visits: 0 }
  - update: users
    where: { id: host }
    set: { visits: 1 }
  - delete: invites
    where: { code: new }
  - insert: log
    count: 2
mails:
  - from: Club <club@example.com>
    to: [ada@example.org, archive@example.com]
    bcc: [archive@example.com]
    replyTo: help@example.com
    subject: Welcome
    text: |
      You are {{ .userId }}
    html: <p>You are <b>{{ .userId }}</b></p>
    attachments:
      - { filename: rules.txt, contentType: text/plain, content: Be kind. }
capture:
  fromMail: { mails: css b }
  fromRow: { changes: "regex \"id\":\"([\\w-]{36})" }
---
request: { path: "/{{ .fromMail }}/{{ .fromRow }}" }
response:
  statusCode: 200
  body: /{{ .userId }}/{{ .userId }}
