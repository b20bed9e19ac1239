url: '{{ env "FROZEN_URL" }}'
insecure: true
http2: true
proxy: env
pfx: '{{ env "FROZEN_PFX" }}'
passphrase: '{{ secret "FROZEN_PASSPHRASE" }}'
paths: [exchanges]
