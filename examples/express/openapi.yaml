openapi: 3.1.0
info: { title: Notes, version: 1.0.0 }
paths:
  /users:
    post:
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [email, name, password]
              properties:
                email: { type: string, format: email }
                name: { type: string }
                password: { type: string, minLength: 8 }
      responses:
        "201":
          description: The new user.
          headers:
            Location: { required: true, schema: { type: string } }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/User" }
        4XX: { $ref: "#/components/responses/Problem" }
  /tokens:
    post:
      requestBody: { $ref: "#/components/requestBodies/Login" }
      responses:
        "200":
          description: A JWT.
          content:
            application/json:
              schema:
                type: object
                required: [token, tokenType]
                properties:
                  token: { type: string }
                  tokenType: { const: Bearer }
        "401": { $ref: "#/components/responses/Problem" }
  /sessions:
    post:
      requestBody: { $ref: "#/components/requestBodies/Login" }
      responses:
        "204":
          description: A session cookie.
          headers:
            Set-Cookie: { required: true, schema: { type: string, pattern: ^sid= } }
        "401": { $ref: "#/components/responses/Problem" }
  /me:
    get:
      responses:
        "200":
          description: The user who is logged in.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/User" }
        "401": { $ref: "#/components/responses/Problem" }
  /notes:
    get:
      parameters:
        - { name: page, in: query, schema: { type: integer, minimum: 1 } }
        - { name: limit, in: query, schema: { type: integer, minimum: 1 } }
      responses:
        "200":
          description: A page of notes. A Link header names the next.
          content:
            application/json:
              schema:
                type: object
                required: [total, items]
                properties:
                  total: { type: integer }
                  items: { type: array, items: { $ref: "#/components/schemas/Note" } }
    post:
      requestBody: { $ref: "#/components/requestBodies/Draft" }
      responses:
        "201": { $ref: "#/components/responses/Note" }
        "422": { $ref: "#/components/responses/Problem" }
  /notes/{id}:
    parameters:
      - $ref: "#/components/parameters/NoteId"
    get:
      responses:
        "200": { $ref: "#/components/responses/Note" }
        "404": { $ref: "#/components/responses/Problem" }
    patch:
      requestBody: { $ref: "#/components/requestBodies/Draft" }
      responses:
        "200": { $ref: "#/components/responses/Note" }
    delete:
      responses:
        "204": { description: The note is deleted. }
  /notes/{id}/attachments:
    post:
      parameters:
        - $ref: "#/components/parameters/NoteId"
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [file]
              properties:
                file: { type: string, contentMediaType: application/octet-stream }
      responses:
        "201":
          description: What was uploaded.
          content:
            application/json:
              schema: { type: object, required: [id, noteId, name, type, size] }
components:
  parameters:
    NoteId: { name: id, in: path, required: true, schema: { type: string, format: uuid } }
  requestBodies:
    Login:
      required: true
      content:
        application/json:
          schema: { type: object, required: [email, password] }
    Draft:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [title]
            properties:
              title: { type: string }
              tags: { type: array, items: { type: string } }
  responses:
    Note:
      description: One note.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Note" }
    Problem:
      description: What went wrong.
      content:
        application/problem+json:
          schema: { type: object, required: [status, title] }
  schemas:
    User:
      type: object
      additionalProperties: false
      required: [id, email, name, createdAt]
      properties:
        id: { type: string, format: uuid }
        email: { type: string, format: email }
        name: { type: string }
        createdAt: { type: string, format: date-time }
    Note:
      type: object
      additionalProperties: false
      required: [id, ownerId, title, tags, createdAt]
      properties:
        id: { type: string, format: uuid }
        ownerId: { type: string, format: uuid }
        title: { type: string }
        tags: { type: array, items: { type: string } }
        createdAt: { type: string, format: date-time }
