statusCode: 200
headers:
bodyType: json
body: |
  { "seats": 5 }
