$schema: ../../schema/config.schema.json
app: ../../test/frozen/shop.js
basePath: /api
paths: [exchanges]
envFile: [frozen.env]
env: { FROZEN_SHOP: '{{ env "FROZEN_REGION" }}-shop' }
setup: exchanges/_setup.yaml
teardown: exchanges/_teardown.yaml
vars: { billing: false }
headers:
  Authorization: Bearer {{ .token }}
upstreams:
  payments: { url: https://api.pay.example }
  mail: { url: https://mail.example/v3, env: MAIL_URL }
refreshCalls: false
strictHeaders: [Set-Cookie, Access-Control-*]
openapi: ./swagger.yaml
coverage: false
contract:
  skip: [/api/echo, POST /api/orders, /api/session]
  allowUndocumentedBodies: true
