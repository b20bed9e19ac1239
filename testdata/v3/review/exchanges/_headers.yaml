response:
  headers:
    X-Frame-Options: DENY
    X-Powered-By: "{{ absent }}"
