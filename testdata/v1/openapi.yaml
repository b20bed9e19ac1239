openapi: 3.1.0
info: { title: The frozen app, version: "1" }
paths:
  /{route}:
    parameters: [{ name: route, in: path, required: true, schema: { type: string } }]
    get:
      responses:
        default: { description: Anything, content: { "*/*": {} } }
        "204": { description: Nothing }
        "302": { description: Elsewhere }
    post:
      requestBody: { content: { "*/*": {} } }
      responses:
        default: { description: Anything, content: { "*/*": {} } }
