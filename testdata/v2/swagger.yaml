swagger: "2.0"
info: { title: Frozen, version: "2" }
basePath: /api
paths:
  /settings:
    get:
      responses:
        "200": { description: Its body is not described. }
