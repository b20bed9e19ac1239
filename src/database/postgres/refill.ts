// Puts rows back in their order. An unsorted query gives rows as they lie in the table's file, and a new row takes the
// first gap there. So a table is emptied and vacuumed before it is filled, and no gap is left in it.
import { GoldwireError } from '../../base/errors.js';
import { type Contents, type Departure, type Row, sameRows, without } from '../engine.js';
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

type Rows = Contents<PostgresTable>;

/** Refilling this many rows of other tables takes about as long as mending a table in place and sorting it. */
const maxDraggedRows = 1000;

export async function putRowsBack(
  session: Session,
  departures: Departure<PostgresTable>[],
  baseline: Rows[],
): Promise<void> {
  const { query, read, ignoresKeys } = session;
  /** Emptying a table is refused by, or cascades to, those that refer to it. So they are emptied and filled too. */
  const withReferrers = (contents: Rows[]): Rows[] => {
    const found = new Map(contents.map((each) => [each.table.name, each]));
    for (const { table } of ignoresKeys ? [] : found.values())
      for (const other of baseline)
        if (other.rows.length > 0 && includes(table.referrers, other.table)) found.set(other.table.name, other);
    return [...found.values()];
  };
  const departed = departures.map(({ table }) => table);
  const dragged = (contents: Rows): number =>
    withReferrers([contents]).reduce((sum, { table, rows }) => sum + (includes(departed, table) ? 0 : rows.length), 0);
  const costly = departures.filter(
    (each) => !onlyGained(each) && each.table.key.length > 0 && dragged(each) > maxDraggedRows,
  );
  const mended = costly.length > 0 && (await mend(query, costly)) ? costly.map(({ table }) => table) : [];
  // Mending may have cascaded.
  for (const departure of mended.length > 0 ? departures : []) departure.current = await read(departure.table);

  const refills = withReferrers(departures.filter((each) => !includes(mended, each.table) && !onlyGained(each)));
  const refilled = refills.map(({ table }) => table);
  const trimmed = departures
    .filter(({ table }) => !includes(refilled, table))
    .map(({ table, rows, current }) => ({ table, rows: without(current, rows) }));
  await unhindered(query, [...refilled, ...trimmed.map(({ table }) => table)], async () => {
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
    await query(
      asOne(refills.map(({ table }, at) => insert(table, at))),
      refills.map(({ rows }) => rows),
    );
  });
  for (const contents of baseline)
    if (includes([...refilled, ...mended], contents.table)) await checkOrder(session, contents);
  await closeGaps(
    query,
    refilled.filter((table) => !includes(departed, table)),
  );
}

function includes(tables: PostgresTable[], { name }: PostgresTable): boolean {
  return tables.some((table) => table.name === name);
}

/** Such a table just loses its new rows. */
function onlyGained({ rows, current }: Departure): boolean {
  const old = new Set(rows);
  const kept = current.filter((row) => old.has(row));
  return sameRows(kept, rows);
}

function storedColumns({ columns }: PostgresTable): string[] {
  return columns.filter(({ isGenerated }) => !isGenerated).map(({ name }) => name);
}

/** The statement at place `at` of several takes its rows from the parameter at that place. */
function insert(table: PostgresTable, at: number): string {
  const names = storedColumns(table).map(quote);
  return `INSERT INTO ${table.sql} (${names}) OVERRIDING SYSTEM VALUE SELECT ${names} FROM unnest($${at + 1}::${table.sql}[])`;
}

/** Writes lost and changed rows back by their keys. A constraint may refuse that, and then nothing is written. */
function mend(query: Query, departures: Departure<PostgresTable>[]): Promise<boolean> {
  const upserts = departures.map(({ table }, at) => {
    const others = storedColumns(table).filter((name) => !table.key.includes(name));
    const update = others.map(quote).map((name) => `${name} = excluded.${name}`);
    return `${insert(table, at)} ON CONFLICT (${table.key.map(quote)}) DO ${others.length > 0 ? `UPDATE SET ${update}` : 'NOTHING'}`;
  });
  const lost = departures.map(({ rows, current }) => without(rows, current));
  // A cascade would fire the triggers of a referrer.
  const tables = new Set(departures.flatMap(({ table }) => [table, ...table.referrers]));
  return unhindered(query, [...tables], () =>
    query(asOne(upserts), lost).then(
      () => true,
      () => false,
    ),
  );
}

async function unhindered<T>(query: Query, tables: PostgresTable[], work: () => Promise<T>): Promise<T> {
  // VACUUM would wait for a lock in silence. LOCK is only allowed among other statements.
  await query(`LOCK ${tables.map(({ source }) => source)}; SELECT`);
  const lifted = tables.flatMap(({ hindrances, security }) => (security ? [...hindrances, security] : hindrances));
  return lifting(query, lifted, work);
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
async function checkOrder({ query, read, schema }: Session, { table, rows }: Rows): Promise<void> {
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
