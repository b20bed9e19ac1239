request:
  method: POST
  path: /echo
  body: |
    {
      "random": "V1StGXR8_Z5jdHi6B-myT", "hex": "9f86d081", "digits": "007", "took": "1m2.5s",
      "iso": "{{ now }}", "due": "{{ now "+14d" }}", "unix": {{ now 'unix' '-1h' }}, "ms": "{{ now 'unixMsString' }}",
      "sql": "{{ now 'sql +02:00' }}", "compact": "{{ now 'compact' }}", "date": "{{ now 'date' '+1mo' }}",
      "compactDate": "{{ now 'compactDate' }}", "time": "{{ now 'time' }}", "human": "{{ now 'human' }}",
      "http": "{{ now 'http' }}", "rfc2822": "{{ now 'rfc2822' }}",
      "periods": ["{{ now 'date' }}", "{{ now }}"], "past": "2001-01-01T00:00:00Z", "future": "{{ now '+1y' }}",
      "items": [{ "id": 1, "name": "a" }, { "id": 2, "name": "b" }, { "id": 3, "name": "c" }]
    }
response:
  statusCode: 200
  body: |
    {
      "random": "{{ anyRandom 21 }}", "hex": "{{ anyHex 8 }}", "digits": "{{ anyDigits }}", "took": "{{ anyDuration }}",
      "iso": "{{ nearNow 'iso' }}", "due": "{{ nearNow 'iso' '+14d' }}", "unix": "{{ nearNow 'unix' '-1h' }}",
      "ms": "{{ nearNow 'unixMsString' }}", "sql": "{{ nearNow 'sql +02:00' }}", "compact": "{{ nearNow 'compact' }}",
      "date": "{{ nearNow 'date' '+1mo' }}", "compactDate": "{{ nearNow 'compactDate' }}",
      "time": "{{ nearNow 'time' }}", "human": "{{ nearNow 'human' }}",
      "http": "{{ nearNow 'http' }}", "rfc2822": "{{ nearNow 'rfc2822' }}",
      "periods": ["{{ nearNow 'month' }}-{{ anyDigits }}", "{{ nearNow 'hour' }}:{{ anyToken }}"],
      "past": "{{ beforeNow }}", "future": "{{ afterNow }}",
      "items": {
        "{{ each }}": { "id": "{{ anyInt }}", "name": "{{ anyString }}" },
        "{{ length }}": 3,
        "{{ contains }}": [{ "id": 2, "name": "{{ anyString as name }}" }]
      }
    }
---
request:
  method: POST
  path: /echo
  body: [{ id: 7, name: b }, { id: 8, name: c }]
response:
  statusCode: 200
  body: { "{{ length }}": "{{ between 1 2 }}" }
capture:
  id: $[?@.name == "{{ .name }}" && length(@.name) == 1].id
