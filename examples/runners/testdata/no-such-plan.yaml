statusCode: 404
headers:
  X-Powered-By: Express
  Content-Type: application/json; charset=utf-8
  ETag: "{{ anyString }}"
body: |
  {
    "error": "No such plan"
  }
