app: ../../../test/frozen/signed.js
paths: [exchanges]
