import { db } from './db.js';

db.exec(`
  CREATE TABLE members (id TEXT PRIMARY KEY, name TEXT NOT NULL);
  CREATE TABLE accounts (id TEXT PRIMARY KEY, email TEXT UNIQUE, password TEXT, confirmed INTEGER DEFAULT 0, link TEXT);
  CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT NOT NULL, copies INTEGER NOT NULL);
  CREATE TABLE loans (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    book_id INTEGER NOT NULL REFERENCES books,
    member_id TEXT NOT NULL REFERENCES members
  );
  INSERT INTO books (title, copies) VALUES ('Middlemarch', 1), ('Kindred', 3);
`);
