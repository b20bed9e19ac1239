request:
  method: POST
  path: /echo
  body: |
    {
      "text": "{{ .greeting }}", "int": 5, "float": 1.5, "number": 1e3, "bool": false, "null": null,
      "list": [{ "n": 1 }, { "n": 2 }], "object": { "a": 1, "b": 2 }, "ignored": 1,
      "uuid": "{{ uuid }}", "time": "{{ now }}", "date": "2025-01-31", "url": "https://example.com/a",
      "email": "{{ .email }}", "jwt": "eyJhIjoxfQ.eyJiIjoyfQ.c2ln", "ulid": "01JGFJJZ000000000000000001",
      "objectId": "677485800000000000000001", "code": "ab-12", "plan": "pro", "stars": 4, "pi": 3.1416,
      "env": "{{ env "FROZEN_REGION" }}", "ssn": "{{ secret "FROZEN_SSN" | base64 }}",
      "encoded": "{{ urlencode "a b" }}", "json": {{ json .email }}, "braces": "{{ "{{" }} x }}",
      "byId": { "7": true }, "any": [[], {}], "debug": 1, "updated_at": 1700000000
    }
response:
  statusCode: 200
  headers: { X-Node: any-node }
  body: |
    {
      "text": "hello {{ anyToken }}", "int": {{ anyInt }}, "float": "{{ anyFloat }}", "number": "{{ anyNumber }}",
      "bool": "{{ anyBool }}", "null": "{{ anyString | nullable }}", "gone": "{{ absent }}",
      "maybe": "{{ anyInt | optional | example 3 }}", "list": { "{{ each }}": { "n": "{{ anyValue }}" } },
      "object": { "a": 1.0, "{{ ... }}": true }, "ignored": "{{ ignore }}",
      "uuid": "{{ anyUUID }}", "time": "{{ anyDateTime }}", "date": "{{ anyDate }}", "url": "{{ anyURL }}",
      "email": "{{ anyEmail }}", "jwt": "{{ anyJWT }}", "ulid": "{{ anyULID }}", "objectId": "{{ anyObjectId }}",
      "code": "{{ regex `^[a-z]+-\d+$` }}", "plan": "{{ oneOf "free" "pro" }}", "stars": "{{ between 1 5 }}",
      "pi": "{{ approx 3.14 0.01 }}", "env": "eu", "ssn": "{{ base64 (secret "FROZEN_SSN") }}",
      "encoded": "a%20b", "json": "ada@example.com", "braces": "{{ "{{" }} x }}",
      "byId": { "{{ anyInt }}": true }, "any": ["{{ anyArray }}", "{{ anyObject }}"], "updated_at": 0
    }
