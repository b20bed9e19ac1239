options:
  defaults: { version: v0, "$.items[*].id": "{{ anyInt }}" }
  ignore: ['$.items[?(@.kind == "ad")]', '.items[].score']
  unordered: [$.tags]
  autoMatchers: false
  secrets: [pin]
request:
  method: POST
  path: /echo
  body: { version: v9, tags: [b, a], items: [{ id: 7, kind: note, score: 3 }, { id: 8, kind: ad }] }
response:
  statusCode: 200
  body: { version: v0, tags: [a, b], items: [{ id: "{{ anyInt }}", kind: note }] }
---
options: { pick: $.kept, strictHeaders: true }
request: { method: POST, path: /echo, body: { kept: 1, other: 2 } }
response:
  statusCode: 200
  headers: { Content-Type: application/json, X-Node: any-node }
  body: { kept: 1 }
---
options:
  scrub: [{ pattern: 'took \d+ms', with: took Nms }]
  dropLines: ^DEBUG
request: { method: POST, path: /echo, body: "DEBUG on\ntook 12ms\n" }
response: { statusCode: 200, body: "took Nms\n" }
---
options:
  html: { ignoreElements: [script, .ad], ignoreAttributes: [nonce], ignoreComments: true, ignoreChildOrder: true }
request:
  method: POST
  path: /echo
  bodyType: html
  body: <b nonce=1>one</b><!-- x --><script>a()</script><i class=ad></i><p id=7>two</p>
response:
  statusCode: 200
  bodyType: html
  body: <p id="{{ anyInt }}"> two </p> <b>one</b>
---
options:
  xml: { ignoreElements: [stamp], ignoreAttributes: [rev], ignoreComments: true, ignoreChildOrder: true }
request: { method: POST, path: /echo, bodyType: xml, body: '<a rev="1"><stamp/><!-- x --><b>1</b><c/></a>' }
response: { statusCode: 200, bodyType: xml, body: '<a><c></c><b>{{ anyInt }}</b></a>' }
---
options: { sse: { events: 1 } }
request: { path: /events }
response:
  statusCode: 200
  bodyType: sse
  body: [{ event: tick, id: "1", retry: "50", data: { n: 1 } }]
