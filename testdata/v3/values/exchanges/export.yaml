request: { path: /export.csv.gz }
response:
  statusCode: 200
  bodyType: gzip
  body: |
    id,total
    {{ anyUUID }},42
