request: { method: POST, path: /count }
