app: ./app.js
vars:
  password: correct-horse-battery
