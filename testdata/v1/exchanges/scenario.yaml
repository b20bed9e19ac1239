name: a scenario
tags: [smoke, login]
meta: { owner: accounts }
timeout: 10s
vars: { user: ada }
options: { ignoreHeaders: X-Node }
---
include: ./_login.yaml
---
name: the link, with the cookies
request:
  scheme: https
  path: {{ .next }}
  query: { role: "{{ .roles[1] }}", tag: [x, y z] }
  headers:
    - 'X-Echo-Session: {{ session }}'
  meta: { note: not sent }
response:
  statusCode: "{{ oneOf 200 204 }}"
  headers:
    - 'X-Echo-Session: {{ .id }}'
  meta: { note: not compared }
  schema: { type: object }
  body: |
    { "url": "/request?page=2&role=b&tag=x&tag=y%20z", "cookie": "sid={{ .sid }}; theme=dark", "client": "frozen" }
---
name: a redirect
request: { path: /redirect, followRedirects: true }
response: { statusCode: 204 }
---
name: polling
request: { path: /job }
retry: { timeout: 10s, interval: 1ms }
response: { statusCode: 200, body: done }
---
skip: not built yet
request: { path: /later }
---
always: true
request: { method: POST, path: /echo, body: { n: "{{ .n }}", extra: null } }
cases:
  - name: a number
    vars: { n: 9007199254740993 }
    meta: { row: 1 }
    options: { dropNulls: true }
    response: { statusCode: 200, body: { n: 9007199254740993 } }
  - skip: true
    vars: { n: 0 }
