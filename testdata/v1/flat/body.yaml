meta: { n: 1 }
bodyType: text
body: |
  seats: 5
