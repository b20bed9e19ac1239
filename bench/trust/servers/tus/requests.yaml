name: what the server can do
request: { method: OPTIONS, path: /files }
---
name: start an upload
request:
  method: POST
  path: /files
  headers: { Tus-Resumable: 1.0.0, Upload-Length: "10", Upload-Metadata: filename bm90ZXMudHh0 }
capture: { upload: header Location }
---
name: send the first half
request:
  method: PATCH
  path: "{{ .upload }}"
  headers: { Tus-Resumable: 1.0.0, Upload-Offset: "0", Content-Type: application/offset+octet-stream }
  bodyType: text
  body: hello
---
name: how far it is
request: { method: HEAD, path: "{{ .upload }}", headers: { Tus-Resumable: 1.0.0 } }
---
name: wrong offset
request:
  method: PATCH
  path: "{{ .upload }}"
  headers: { Tus-Resumable: 1.0.0, Upload-Offset: "2", Content-Type: application/offset+octet-stream }
  bodyType: text
  body: world
---
name: send the rest
request:
  method: PATCH
  path: "{{ .upload }}"
  headers: { Tus-Resumable: 1.0.0, Upload-Offset: "5", Content-Type: application/offset+octet-stream }
  bodyType: text
  body: world
---
name: download
request: { path: "{{ .upload }}" }
---
name: too large
request: { method: POST, path: /files, headers: { Tus-Resumable: 1.0.0, Upload-Length: "5000" } }
---
name: delete
request: { method: DELETE, path: "{{ .upload }}", headers: { Tus-Resumable: 1.0.0 } }
