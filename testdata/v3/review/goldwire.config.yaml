app: ../../../test/frozen/review.js
paths: [exchanges]
keepGoing: true
