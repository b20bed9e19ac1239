app: ../../../test/frozen/counter.js
paths: [exchanges]
database:
  engine: sqlite
  prepare: node ../../../test/frozen/counter.js prepare
  env: COUNTER_URL
  ignore: [visits, '*.seen']
  changes: true
env:
  COUNTER_FILE: '{{ .database.path }}'
