scheme: https
method: POST
path: /hooks
query: a=1
headers:
  - 'Content-Type: application/json'
bodyType: json
body: |
  { "seats": 5 }
