app: ../../../test/frozen/review.js
paths: [exchanges]
keepGoing: true
commonHeaders: exchanges/_headers.yaml
