app: ./app.js
openapi: ./openapi.yaml
minCoverage: 100
vars:
  password: correct-horse-battery
