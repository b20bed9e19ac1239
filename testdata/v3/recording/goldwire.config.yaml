app: ../../../test/frozen/tickets.js
paths: [exchanges]
