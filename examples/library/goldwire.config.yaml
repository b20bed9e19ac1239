app: ./app.js
setup: testdata/_setup.yaml
headers: { X-Member: "{{ .memberId }}" }
database:
  # Each run gets a temporary file. For a server, write url: postgres://… in the place of this line.
  engine: sqlite
  prepare: node migrate.js
env:
  DATABASE_FILE: "{{ .database.path }}"
upstreams:
  mail: { url: "smtp://localhost:1025" }
