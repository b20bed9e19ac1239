name: health
request: { path: /health }
---
name: wrong password
request: { method: POST, path: /login, body: { name: ada, password: wrong-horse-1 } }
---
name: log in
request: { method: POST, path: /login, body: { name: ada, password: correct-horse-9 } }
capture: { token: $.token }
---
name: too many tries
request: { method: POST, path: /login, body: { name: ada, password: correct-horse-9 } }
---
name: no token
request: { path: /me }
---
name: claims
request: { path: /me, headers: { Authorization: "Bearer {{ .token }}" } }
---
name: invalid order
request: { method: POST, path: /orders, headers: { Authorization: "Bearer {{ .token }}" }, body: { count: 1 } }
---
name: order
request: { method: POST, path: /orders, headers: { Authorization: "Bearer {{ .token }}" }, body: { sku: A1 } }
---
name: order again
request: { method: POST, path: /orders, headers: { Authorization: "Bearer {{ .token }}" }, body: { sku: B2 } }
---
name: list
request: { path: /orders, headers: { Authorization: "Bearer {{ .token }}" } }
