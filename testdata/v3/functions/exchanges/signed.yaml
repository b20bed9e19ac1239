vars:
  name: "{{ randomString 12 }}"
  count: "{{ randomInt 1 100 }}"
request:
  method: POST
  path: /
  headers:
    Authorization: Bearer {{ signJWT 'HS256' 'frozen key' 'sub' .name 'user.role' 'admin' 'exp' '+30m' }}
    X-Signature: "{{ hmac 'sha256' 'base64' 'frozen key' 'v1.' requestBody }}"
    X-Copy: "{{ requestBody }}"
  body: { count: "{{ .count }}", note: "{{ urldecode 'a%20b' }}" }
response:
  statusCode: 200
  body:
    sub: "{{ .name }}"
    role: admin
    isSigned: true
    copy: { count: "{{ .count }}", note: a b }
