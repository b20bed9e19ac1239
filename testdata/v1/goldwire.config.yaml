$schema: ../../schema/config.schema.json
app: ../../test/frozen/app.js
paths: [exchanges]
exclude: [drafts]
vars: { email: ada@example.com, greeting: "hello {{ .email }}" }
headers: { X-Client: frozen }
timeout: 20s
update: none
force: false
stabilize: false
concurrency: 2
openapi: ./openapi.yaml
minCoverage: 100
limits: { fileSize: 1000000, responseSize: 1000000, nesting: 100, aliasGrowth: 1000, includeDepth: 3, redirects: 3 }
defaults: { X-Node: any-node }
ignore: [$.debug]
pick: []
ignoreHeaders: [X-Debug]
dropNulls: false
unordered: false
scrub: []
dropLines: []
strictHeaders: false
autoMatchers: true
secrets: [ssn]
html: { ignoreComments: false }
xml: { ignoreComments: false }
sse: { events: 2 }
goldenFolder: __golden__
