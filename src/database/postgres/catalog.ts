import { groupBy } from '../../base/collections.js';
import type { ColumnKind } from '../columns.js';
import type { Schema, Table } from '../engine.js';
import type { PostgresColumn } from './literals.js';

/** Gives rows as lists. */
export type Query = <Row extends unknown[] = string[]>(sql: string, values?: unknown[]) => Promise<Row[]>;

/** A statement that lifts something which would hinder a restore, and the one that puts it back. */
export type Hindrance = [lift: string, putBack: string];

export interface PostgresTable extends Table {
  columns: PostgresColumn[];
  /** The quoted name, with its schema. */
  sql: string;
  /** What follows FROM. It leaves out tables that inherit from this one, and takes in partitions. */
  source: string;
  /** The quoted names of the table, and of its partitions. */
  members: string[];
  /** Those of the members that hold rows. */
  leaves: string[];
  /** The relations in which a statement may write this table. */
  writers: string[];
  /** The tables whose foreign keys lead here. */
  referrers: PostgresTable[];
  /** Whether each member has goldwire's trigger. */
  isLogged: boolean;
  hindrances: Hindrance[];
  /** Forced row-level security hides rows even from their owner. */
  security?: Hindrance;
}

export interface Catalog extends Schema<PostgresTable> {
  sequences: { sql: string; isCached: boolean }[];
  materializedViews: string[];
}

/** Objects that the server did not come with have at least this number. */
const firstOid = 16384;

/** A number that moves with any change of the rows, since each new version of a row has its transaction's id. */
export const versionOfRows = "count(*) || ':' || coalesce(sum(xmin::text::bigint), 0)";

/** Differs after any change of the schema, and is quick. */
export const catalogVersion = `SELECT concat_ws(' ', ${[
  `pg_class WHERE oid >= ${firstOid} AND relpersistence <> 't'`,
  `pg_attribute WHERE attrelid >= ${firstOid}`,
  `pg_proc WHERE oid >= ${firstOid}`,
  `pg_rewrite WHERE oid >= ${firstOid}`,
  'pg_constraint',
  'pg_trigger',
  'pg_enum',
  'pg_policy',
].map((source) => `(SELECT ${versionOfRows} FROM ${source})`)})`;

const kinds: Record<string, ColumnKind> = {
  ...Object.fromEntries(['int2', 'int4', 'int8', 'numeric', 'float4', 'float8'].map((type) => [type, 'number'])),
  bool: 'boolean',
  json: 'json',
  jsonb: 'json',
  bytea: 'bytes',
  timestamp: 'time',
  timestamptz: 'time',
};

const notOfExtension = (oid: string): string =>
  `NOT EXISTS (SELECT FROM pg_depend WHERE objid = ${oid} AND deptype = 'e')`;
const switchTo = (state: string): string =>
  `CASE ${state} WHEN 'D' THEN 'DISABLE' WHEN 'A' THEN 'ENABLE ALWAYS' WHEN 'R' THEN 'ENABLE REPLICA' ELSE 'ENABLE' END`;

/** `own` names goldwire's schema and triggers. The search path must hold only pg_catalog, so that names come whole. */
export async function readCatalog(query: Query, own: string): Promise<Catalog> {
  const relations = await query<[string, string, string, boolean, boolean, boolean]>(
    `SELECT c.oid::regclass::text, CASE nspname WHEN 'public' THEN relname::text ELSE nspname || '.' || relname END,
       relkind::text, relispartition, relforcerowsecurity, relispopulated
     FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
     WHERE c.oid >= ${firstOid} AND relkind IN ('r', 'p', 'm') AND relpersistence <> 't' AND nspname <> $1
       AND ${notOfExtension('c.oid')} ORDER BY 2`,
    [own],
  );
  const columns = await readColumns(query);
  const keys = byFirst(
    await query(
      `SELECT indrelid::regclass::text, attname::text FROM pg_index, unnest(indkey) WITH ORDINALITY k(number, at), pg_attribute
       WHERE indisprimary AND indrelid >= ${firstOid} AND attrelid = indrelid AND attnum = number AND at <= indnkeyatts ORDER BY at`,
    ),
  );
  const family = await query('SELECT inhparent::regclass::text, inhrelid::regclass::text FROM pg_inherits');
  const [children, parents] = [byFirst(family), byFirst(family.map(([parent, child]) => [child, parent]))];
  const hindrances = byFirst(
    await query(
      `SELECT tgrelid::regclass::text, format('DISABLE TRIGGER %I', tgname), format('%s TRIGGER %I', ${switchTo('tgenabled')}, tgname)
         FROM pg_trigger WHERE NOT tgisinternal AND tgname <> $1
       UNION ALL SELECT ev_class::regclass::text, format('DISABLE RULE %I', rulename), format('%s RULE %I', ${switchTo('ev_enabled')}, rulename)
         FROM pg_rewrite WHERE ev_type <> '1'
       UNION ALL SELECT conrelid::regclass::text, format('DROP CONSTRAINT %I', conname), format('ADD CONSTRAINT %I %s', conname, pg_get_constraintdef(oid))
         FROM pg_constraint WHERE NOT convalidated AND coninhcount = 0`,
      [own],
    ),
  );
  const logged = (await query('SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname = $1', [own])).flat();
  const tables = relations
    .filter(([, , kind, isPartition]) => kind !== 'm' && !isPartition)
    .map(([sql, name, kind, , forcesSecurity]): PostgresTable => {
      const members = kind === 'p' ? lineage(sql, children) : [sql];
      const alter = (member: string, actions: string[]): Hindrance =>
        actions.map((action) => `ALTER TABLE ${member} ${action}`) as Hindrance;
      return {
        name,
        key: (keys.get(sql) ?? []).flat(),
        columns: columns.get(sql) ?? [],
        sql,
        source: kind === 'p' ? sql : `ONLY ${sql}`,
        members,
        leaves: members.filter((member) => relations.some((other) => other[0] === member && other[2] === 'r')),
        writers: [...members, ...lineage(sql, parents)],
        referrers: [],
        isLogged: members.every((member) => logged.includes(member)),
        hindrances: members.flatMap((member) => hindrances.get(member)?.map((pair) => alter(member, pair)) ?? []),
        security: forcesSecurity ? alter(sql, ['NO FORCE ROW LEVEL SECURITY', 'FORCE ROW LEVEL SECURITY']) : undefined,
      };
    });
  const owners = new Map(tables.flatMap((table) => table.members.map((member) => [member, table])));
  const references =
    "SELECT conrelid::regclass::text, confrelid::regclass::text FROM pg_constraint WHERE contype = 'f'";
  for (const [from, to] of await query(references)) {
    const referrer = owners.get(from);
    if (referrer) owners.get(to)?.referrers.push(referrer);
  }
  const sequences = await query<[string, boolean]>(
    `SELECT seqrelid::regclass::text, seqcache > 1 FROM pg_sequence JOIN pg_class c ON c.oid = seqrelid
     WHERE relpersistence <> 't' AND ${notOfExtension('seqrelid')} ORDER BY 1`,
  );
  return {
    tables,
    definitions: await readDefinitions(query, own),
    sequences: sequences.map(([sql, isCached]) => ({ sql, isCached })),
    materializedViews: relations.filter((relation) => relation[2] === 'm' && relation[5]).map(([sql]) => sql),
  };
}

async function readColumns(query: Query): Promise<Map<string, PostgresColumn[]>> {
  // Each round looks through one domain or array, to the type below it.
  const rows = await query<[string, string, boolean, string, number, boolean]>(
    `WITH RECURSIVE typed AS (
       SELECT attrelid, attnum, attname, attgenerated, atttypid AS type, atttypmod AS modifier, false AS listed
         FROM pg_attribute WHERE attrelid >= ${firstOid} AND attnum > 0 AND NOT attisdropped
       UNION ALL SELECT attrelid, attnum, attname, attgenerated, CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END,
           greatest(modifier, typtypmod), listed OR typtype <> 'd'
         FROM typed JOIN pg_type t ON t.oid = type WHERE typtype = 'd' OR typcategory = 'A')
     SELECT attrelid::regclass::text, attname::text, attgenerated <> '', typname::text, modifier, listed
     FROM typed JOIN pg_type t ON t.oid = type WHERE typtype <> 'd' AND typcategory <> 'A' ORDER BY attnum`,
  );
  return new Map(
    [...groupBy(rows, ([table]) => table)].map(([table, columns]) => [
      table,
      columns.map(([, name, isGenerated, type, modifier, isArray]) => {
        const kind = Object.hasOwn(kinds, type) ? kinds[type] : 'text';
        return { name, kind, isGenerated, isArray, digits: modifier < 0 ? 6 : modifier };
      }),
    ]),
  );
}

async function readDefinitions(query: Query, own: string): Promise<Map<string, string>> {
  const rows = await query<[string, string]>(
    `SELECT regexp_replace(c.oid::regclass::text, '^public[.]|"', '', 'g'), string_agg(part, ', ' ORDER BY part) FROM pg_class c JOIN (
       SELECT attrelid, concat_ws(' ', attnum, attname, format_type(atttypid, atttypmod), attnotnull, pg_get_expr(adbin, adrelid))
         FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) WHERE attrelid >= ${firstOid} AND attnum > 0
       UNION ALL SELECT oid, concat(relrowsecurity, relforcerowsecurity, relispartition) FROM pg_class
       UNION ALL SELECT conrelid, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid >= ${firstOid}
       UNION ALL SELECT tgrelid, concat(tgname, tgenabled = 'D') FROM pg_trigger WHERE NOT tgisinternal
       UNION ALL SELECT ev_class, pg_get_ruledef(oid) FROM pg_rewrite WHERE ev_class >= ${firstOid}
       UNION ALL SELECT polrelid, concat(polname, pg_get_expr(polqual, polrelid)) FROM pg_policy
     ) parts(relation, part) ON relation = c.oid
     WHERE c.oid >= ${firstOid} AND relpersistence <> 't' AND relkind <> 't' AND relnamespace::regnamespace::text NOT IN ($1, 'pg_toast')
     GROUP BY 1
     UNION ALL SELECT enumtypid::regtype::text, string_agg(enumlabel, ', ' ORDER BY enumsortorder) FROM pg_enum GROUP BY 1
     UNION ALL SELECT oid::regprocedure::text, prosrc FROM pg_proc
       WHERE oid >= ${firstOid} AND pronamespace::regnamespace::text !~ ('^pg_temp|^' || $1)`,
    [own],
  );
  return new Map(rows);
}

/** `[[a, 1], [a, 2]]` gives `a → [[1], [2]]`. */
function byFirst(rows: string[][]): Map<string, string[][]> {
  return new Map([...groupBy(rows, ([first]) => first)].map(([first, all]) => [first, all.map((row) => row.slice(1))]));
}

/** A relation, and all that the links lead to. */
function lineage(relation: string, links: Map<string, string[][]>): string[] {
  return [relation, ...(links.get(relation) ?? []).flatMap(([next]) => lineage(next, links))];
}
