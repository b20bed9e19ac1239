request:
  path: /api/settings
response:
  statusCode: 200
  body: { shop: "shop-{{ anyInt }}", plan: pro, folder: "{{ .root }}/exchanges" }
