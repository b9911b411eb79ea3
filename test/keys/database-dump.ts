import { queryOnce, type Installation } from '@tollgate/testing';

/** Every row of every table, as text. Binary columns come out in hex. */
export async function dumpDatabase({ env }: Installation, schemas = '.'): Promise<string> {
  const url = env.DATABASE_URL ?? '';
  const tables = await queryOnce<{ name: string }>(
    url,
    `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables
     WHERE schemaname NOT IN ('pg_catalog', 'information_schema') AND schemaname ~ $1`,
    [schemas],
  );
  const all = tables.map(({ name }) => `SELECT '${name} ' || t::text AS line FROM ${name} t`).join(' UNION ALL ');
  return (await queryOnce<{ line: string }>(url, all)).map(({ line }) => line).join('\n');
}
