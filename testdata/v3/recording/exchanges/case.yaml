request:
  path: /tickets
response:
  statusCode: 200
  body:
    id: "{{ anyUUID as id }}"
    label: "{{ upper .id }}"
    key: "{{ lower (upper .id) }}"
