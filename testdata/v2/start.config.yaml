start:
  command: node shop.js {{ .port }}
  readyPath: /api/nothing
  readyOutput: listening on \d+
  timeout: 60s
  cwd: ../../test/frozen
paths: [started]
envFile: frozen.env
env:
  FROZEN_SHOP: shop-{{ .port }}
