request: { path: /tokens }
response:
  statusCode: 200
  body:
    signed: "{{ jwt 'HS256' 'nbf' 'now' 'until' 'unixMs +1h' }}"
    encrypted: "{{ jwt 'dir' 'enc' 'A256GCM' }}"
