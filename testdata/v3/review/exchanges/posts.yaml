name: write a post
request: { method: POST, path: /posts }
response:
  statusCode: 200
  body: { stars: 0 }
---
name: a stranger deletes it
request: { method: DELETE, path: /posts/1 }
response:
  statusCode: 403
  headers: { X-Frame-Options: "{{ absent }}" }
  body: {}
