import { createApp } from 'json-server/lib/app.js';
import { Low, Memory } from 'lowdb';

const db = new Low(new Memory(), {
  authors: [{ id: '1', name: 'Ada', joined: '2021-03-04T10:00:00.000Z' }],
  posts: [{ id: '1', title: 'Welcome', views: 100, authorId: '1' }],
  comments: [],
});
createApp(db, { logger: false }).listen(Number(process.env.PORT), () => console.log('ready'), '127.0.0.1');
