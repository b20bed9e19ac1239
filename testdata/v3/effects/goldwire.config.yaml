app: ../../../test/frozen/effects.js
paths: exchanges
readyPath: /ready
database: { engine: sqlite }
env: { FROZEN_FILE: "{{ .database.path }}", FROZEN_SMTP_PORT: "{{ .upstreams.mail.port }}" }
upstreams:
  mail: { url: "smtp://localhost:1025" }
isolate:
  - { path: exchanges/own.yaml, env: { FROZEN_GREETING: alone } }
