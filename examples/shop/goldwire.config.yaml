app: ./app.js
envFile: ./test.env
upstreams:
  # The app calls this URL itself, and the call is caught.
  payments:
    url: '{{ env "PAYMENTS_URL" }}'
  # The app gets a stand-in's URL in MAIL_URL, which works in any language.
  mail:
    url: '{{ env "MAIL_SERVICE" }}'
    env: MAIL_URL
