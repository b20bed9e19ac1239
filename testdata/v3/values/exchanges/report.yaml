request: { path: /report.pdf }
response:
  statusCode: 200
  headers: { Content-Type: application/pdf }
  body: "{{ anyFile 'pdf' }}"
