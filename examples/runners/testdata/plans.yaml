name: each plan
request:
  path: /plans/{{ .name }}
cases:
  - vars: { name: free }
    response:
      statusCode: 200
      headers:
        X-Powered-By: Express
        Content-Type: application/json; charset=utf-8
        ETag: "{{ anyString }}"
      body: |
        {
          "name": "{{ .name }}",
          "seats": 1
        }
  - vars: { name: team }
    response:
      statusCode: 200
      headers:
        X-Powered-By: Express
        Content-Type: application/json; charset=utf-8
        ETag: "{{ anyString }}"
      body: |
        {
          "name": "{{ .name }}",
          "seats": 10
        }
