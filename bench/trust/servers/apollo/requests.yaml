name: add a task
request: { method: POST, path: /, body: { query: 'mutation { add(title: "Write") { id title done createdAt due } }' } }
capture: { taskId: $.data.add.id }
---
name: add another
request: { method: POST, path: /, body: { query: 'mutation { add(title: "Review") { id title } }' } }
---
name: finish the first
request:
  method: POST
  path: /
  body: { query: "mutation ($id: ID!) { finish(id: $id) { id done doneAt } }", variables: { id: "{{ .taskId }}" } }
---
name: first page
request:
  {
    method: POST,
    path: /,
    body: { query: "{ tasks(first: 1) { total endCursor edges { cursor node { id title } } } }" },
  }
capture: { after: $.data.tasks.endCursor }
---
name: second page
request:
  method: POST
  path: /
  body:
    query: "query ($after: String) { tasks(first: 1, after: $after) { endCursor edges { cursor node { id createdAt } } } }"
    variables: { after: "{{ .after }}" }
---
name: no such task
request: { method: POST, path: /, body: { query: '{ task(id: "none") { id } }' } }
---
name: no such field
request: { method: POST, path: /, body: { query: "{ tasks(first: 1) { totals } }" } }
---
name: no query
request: { method: POST, path: /, body: { variables: {} } }
