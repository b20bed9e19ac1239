$schema: ../../../schema/config.schema.json
app: ../../../test/frozen/caller.js
paths: exchanges
upstreams:
  rates:
    url: https://rates.example
    shared: [POST /oauth/token, GET /.well-known/*]
otherHosts: deny
