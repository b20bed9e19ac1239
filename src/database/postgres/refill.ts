// Puts rows back in their order. An unsorted query gives rows as they lie in the table's file, and a new row takes the
// first gap there. So a table is emptied and vacuumed before it is filled, and no gap is left in it.
import { GoldwireError } from '../../base/errors.js';
import { type Contents, type Departure, type Row, sameRows } from '../engine.js';
import { doubleQuote as quote } from '../statement.js';
import type { Hindrance, PostgresTable, Query } from './catalog.js';

export interface Session {
  query: Query;
  read(table: PostgresTable): Promise<Row[]>;
  /** goldwire's own schema. */
  schema: string;
  /** Whether foreign keys are switched off, as only a superuser can. */
  ignoresKeys: boolean;
}

export async function putRowsBack(
  session: Session,
  departures: Departure<PostgresTable>[],
  baseline: Contents<PostgresTable>[],
): Promise<void> {
  const { query } = session;
  const trims: Contents<PostgresTable>[] = [];
  const refilled = new Map<string, Contents<PostgresTable>>();
  const refill = (contents: Contents<PostgresTable>): void => {
    if (contents.rows.length === 0 || refilled.has(contents.table.name)) return;
    refilled.set(contents.table.name, contents);
    // Emptying a table is refused by, or cascades to, those that refer to it.
    if (session.ignoresKeys) return;
    for (const other of baseline)
      if (contents.table.referrers.some(({ name }) => name === other.table.name)) refill(other);
  };
  for (const { table, rows, current } of departures) {
    // A table that has only gained rows just loses them.
    const old = new Set(rows);
    const kept = current.filter((row) => old.has(row));
    if (sameRows(kept, rows)) trims.push({ table, rows: current.filter((row) => !old.has(row)) });
    else refill({ table, rows });
  }
  const [refills, trimmed] = [[...refilled.values()], trims.filter(({ table }) => !refilled.has(table.name))];
  const tables = [...refills, ...trimmed].map(({ table }) => table);

  // VACUUM would wait for a lock in silence.
  await query(`LOCK ${tables.map(({ source }) => source)}; SELECT`);
  const hindrances = tables.flatMap(({ hindrances, security }) => (security ? [...hindrances, security] : hindrances));
  await lifting(query, hindrances, async () => {
    const deletes = [
      ...trimmed.map(({ table }, at) => `DELETE FROM ${table.source} r WHERE (r.*)::text = ANY($${at + 1})`),
      ...refills.map(({ table }) => `DELETE FROM ${table.source}`),
    ];
    await query(
      asOne(deletes),
      trimmed.map(({ rows }) => rows),
    );
    if (refills.length === 0) return;
    await query(`VACUUM ${refills.map(({ table }) => table.sql)}`);
    const inserts = refills.map(({ table: { sql, columns } }, at) => {
      const names = columns.filter(({ isGenerated }) => !isGenerated).map(({ name }) => quote(name));
      return `INSERT INTO ${sql} (${names}) OVERRIDING SYSTEM VALUE SELECT ${names} FROM unnest($${at + 1}::${sql}[])`;
    });
    await query(
      asOne(inserts),
      refills.map(({ rows }) => rows),
    );
  });
  for (const contents of refills) await checkOrder(session, contents);
  const unwritten = refills.filter(({ table }) => !departures.some((other) => other.table.name === table.name));
  await closeGaps(
    query,
    unwritten.map(({ table }) => table),
  );
}

/** Foreign keys are checked at the end of a statement, so one statement can empty or fill a cycle of tables. */
function asOne(statements: string[]): string {
  return `WITH ${statements.map((statement, at) => `s${at} AS (${statement})`)} SELECT`;
}

export async function lifting<T>(query: Query, hindrances: Hindrance[], work: () => Promise<T>): Promise<T> {
  if (hindrances.length === 0) return work();
  await query(hindrances.map(([lift]) => lift).join(';'));
  try {
    return await work();
  } finally {
    await query(hindrances.map(([, putBack]) => putBack).join(';'));
  }
}

/** A short row may have slipped into the free end of an earlier page. CLUSTER writes a table in any order asked. */
async function checkOrder({ query, read, schema }: Session, { table, rows }: Contents<PostgresTable>): Promise<void> {
  const actual = await read(table);
  if (sameRows(actual, rows)) return;
  if (!sameRows(actual.toSorted(), rows.toSorted()))
    throw new GoldwireError(`the table "${table.name}" could not be restored: is the app still writing to it?`);
  const text = (value: string): string => `'${value.replaceAll("'", "''")}'`;
  const places = JSON.stringify(Object.fromEntries(rows.map((row, at) => [row, at])));
  const body = `BEGIN RETURN ${text(places)}::jsonb ->> ($1::${table.sql})::text; END`;
  for (const leaf of table.leaves)
    await query(`CREATE FUNCTION ${schema}.place(${leaf}) RETURNS int LANGUAGE plpgsql IMMUTABLE AS ${text(body)};
      CREATE INDEX ${schema} ON ${leaf} (${schema}.place(${leaf}.*)); CLUSTER ${leaf} USING ${schema};
      DROP FUNCTION ${schema}.place CASCADE`);
}

/** In a larger table, the place of a new row also depends on which connection adds it. */
const smallTableBytes = 4 * 8192;

/** Clears away old versions of rows, so that new rows come last whatever happened before. */
export async function closeGaps(query: Query, tables: PostgresTable[]): Promise<void> {
  const leaves = tables.flatMap((table) => table.leaves);
  if (leaves.length === 0) return;
  await query(`VACUUM ${leaves}`);
  // A `ctid` of (0,3) is the third place on the first page.
  const checks = leaves.map(
    (leaf, at) =>
      `SELECT ${at} FROM ONLY ${leaf} WHERE (SELECT pg_relation_size($${at + 1}::regclass)) <= ${smallTableBytes}
       GROUP BY (ctid::text::point)[0] HAVING count(*) < max((ctid::text::point)[1])`,
  );
  const gapped = await lifting(
    query,
    tables.flatMap(({ security }) => (security ? [security] : [])),
    () => query<[number]>(checks.join(' UNION '), leaves),
  );
  if (gapped.length > 0) await query(`VACUUM FULL ${gapped.map(([at]) => leaves[at])}`);
}
