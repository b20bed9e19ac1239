name: list the seeded posts
request: { path: /posts }
---
name: add an author
request: { method: POST, path: /authors, body: { name: Grace } }
capture: { authorId: $.id }
---
name: add a post
request: { method: POST, path: /posts, body: { title: Compilers, views: 7, authorId: "{{ .authorId }}" } }
capture: { postId: $.id }
---
name: add a comment
request: { method: POST, path: /comments, body: { text: Nice, postId: "{{ .postId }}" } }
---
name: add another comment
request: { method: POST, path: /comments, body: { text: Thanks, postId: "{{ .postId }}" } }
---
name: read the post with its comments
request: { path: "/posts/{{ .postId }}?_embed=comments" }
---
name: update the post
request: { method: PATCH, path: "/posts/{{ .postId }}", body: { views: 8 } }
---
name: first page
request: { path: "/posts?_page=1&_per_page=1&_sort=views" }
---
name: delete the post
request: { method: DELETE, path: "/posts/{{ .postId }}" }
---
name: it is gone
request: { path: "/posts/{{ .postId }}" }
---
name: its comments stay
request: { path: /comments }
