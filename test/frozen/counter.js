// The app of testdata/v3/database. With DRIFT, it answers as before but loses its write.
import Database from 'better-sqlite3';

const { COUNTER_URL, COUNTER_FILE, DRIFT } = process.env;
if (COUNTER_URL !== `file:${COUNTER_FILE}`) throw new Error('the URL and the path disagree');
const db = new Database(COUNTER_FILE);
if (process.argv[2] === 'prepare')
  db.exec(`CREATE TABLE counters (id INTEGER PRIMARY KEY, n INT, seen INT); INSERT INTO counters VALUES (1, 0, 0);
    CREATE TABLE visits (at INT)`);

export default (_request, response) => {
  const { n } = db.prepare('SELECT n + 1 AS n FROM counters').get();
  db.exec('INSERT INTO visits VALUES (random()); UPDATE counters SET seen = random()');
  if (!DRIFT) db.prepare('UPDATE counters SET n = ?').run(n);
  response.end(`count ${n}`);
};
