name: discovery
request: { path: /.well-known/openid-configuration }
---
name: keys
request: { path: /jwks }
---
name: register a client
request: { method: POST, path: /reg, body: { redirect_uris: [https://blog.example/callback] } }
---
name: ask for a code
request: { path: "/auth?client_id=shop&response_type=code&scope=openid&state=xyz" }
capture: { login: header Location }
---
name: log in
request:
  { method: POST, path: "{{ .login }}", bodyType: form, body: { prompt: login, login: ada, password: correct-horse-9 } }
capture: { resume: header Location }
---
name: resume
request: { path: "{{ .resume }}" }
capture: { consent: header Location }
---
name: consent
request: { method: POST, path: "{{ .consent }}", bodyType: form, body: { prompt: consent } }
capture: { finish: header Location }
---
name: get the code
request: { path: "{{ .finish }}" }
capture: { code: 'regex code=([\w-]+)' }
---
name: trade the code
request:
  method: POST
  path: /token
  bodyType: form
  body: { grant_type: authorization_code, code: "{{ .code }}", client_id: shop, client_secret: shop-secret-for-tests }
capture: { accessToken: $.access_token }
---
name: who am I
request: { path: /me, headers: { Authorization: "Bearer {{ .accessToken }}" } }
---
name: introspect
request:
  method: POST
  path: /token/introspection
  bodyType: form
  body: { token: "{{ .accessToken }}", client_id: shop, client_secret: shop-secret-for-tests }
---
name: wrong secret
request:
  method: POST
  path: /token
  bodyType: form
  body: { grant_type: client_credentials, client_id: shop, client_secret: not-the-secret-1 }
