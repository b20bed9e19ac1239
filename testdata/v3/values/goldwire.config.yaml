app: ../../../test/frozen/values.js
paths: [exchanges]
env: { TZ: Asia/Tokyo }
