import { queryOnce } from './database.ts';

/** Every row of a service's schema as text, with the bytes of binary columns in hex. */
export async function dumpSchema(url: string, schema: string): Promise<string> {
  const tables = await queryOnce<{ name: string }>(
    url,
    "SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables WHERE schemaname = $1",
    [schema],
  );
  const everything = tables.map(({ name }) => `SELECT t::text AS line FROM ${name} t`).join(' UNION ALL ');
  return (await queryOnce<{ line: string }>(url, everything)).map(({ line }) => line).join('\n');
}
