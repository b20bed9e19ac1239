# The test gives the addresses, and makes the certificates.
url: '{{ env "FROZEN_URL" }}'
insecure: true
http2: true
proxy: '{{ env "FROZEN_PROXY" }}'
cert: '{{ env "FROZEN_CERT" }}'
key: '{{ secret "FROZEN_KEY" }}'
passphrase: '{{ secret "FROZEN_PASSPHRASE" }}'
paths: [exchanges]
