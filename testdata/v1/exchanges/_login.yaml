vars: { user: nobody }
request:
  method: post
  path: /login
  query: user={{ .user }}
response:
  status: 201
  headers:
    Set-Cookie:
      - sid={{ anyString }}; Path=/; Secure
      - theme=dark
    Link: <{{ .origin }}/request?page=2>; rel="next"
    X-Session: "{{ .id }}"
  schema: ./session.schema.json#/$defs/session
  body: { id: {{ anyUUID as id }}, user: {{ .user }}, roles: [a, b] }
capture:
  roles: $.roles[*]
  session: header X-Session
  sid: cookie sid
  next: link next
