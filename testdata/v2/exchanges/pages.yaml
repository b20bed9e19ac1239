delay: 1ms
---
request:
  method: POST
  path: /echo
  headers: { Content-Type: text/html, Cookie: [] }
  body: <p>Hello <b>Ada</b>, job j42 <input name="page" value="two"></p>
response:
  statusCode: 200
  bodyType: html-strict
  body: <p>Hello <b>Ada</b>, job j42 <input name="page" value="two"></p>
capture:
  page: css input[name=page] @value
  who: css p b
  job: regex job (\w+)
  landed: final url
---
request:
  method: POST
  path: /echo
  headers: { Content-Type: application/xml }
  body: <a>{{ .page }} <b>{{ .who }}</b> {{ .job }} {{ .landed }}</a>
response:
  statusCode: 200
  bodyType: xml-strict
  body: <a>two <b>Ada</b> j42 {{ .origin }}/api/echo</a>
---
onlyIf: "{{ .billing }}"
request:
  path: /invoices
response:
  statusCode: 200
---
options: { contract: { skip: true } }
request:
  path: /nothing
response:
  statusCode: 204
---
request:
  path: /settings
response:
  statusCode: 200
  body: { shop: eu-shop, plan: pro, folder: "{{ .root }}/exchanges" }
