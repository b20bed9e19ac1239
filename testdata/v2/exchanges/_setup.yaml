request:
  method: POST
  path: /session
response:
  statusCode: 201
  headers:
    Set-Cookie: sid={{ anyHex 32 }}; Expires={{ nearNow 'http' '+1d' }}
  body: |
    {
      "token": "{{ jwt 'HS256' 'role' 'reader' 'exp' '+1h' as token }}"
    }
