$schema: ../../../schema/config.schema.json
app: ../../../test/frozen/caller.js
paths: exchanges
upstreams:
  rates:
    url: https://rates.example
otherHosts: deny
