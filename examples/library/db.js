// Node has SQLite of its own from version 22 on.
const Database = process.getBuiltinModule('node:sqlite')?.DatabaseSync ?? (await import('better-sqlite3')).default;

export const db = new Database(process.env.DATABASE_FILE ?? 'library.sqlite');

export function inTransaction(work) {
  return (...args) => {
    db.exec('BEGIN');
    try {
      const result = work(...args);
      db.exec('COMMIT');
      return result;
    } catch (error) {
      db.exec('ROLLBACK');
      throw error;
    }
  };
}
