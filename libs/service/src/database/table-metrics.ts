import { gauge, onScrape } from '@tollgate/telemetry';
import type { Database } from './database.ts';

/** Both come from the catalogue, so a scrape reads no table. Sizes count pages as of the last vacuum or analyze. */
const SIZES = `SELECT t.relname AS name, greatest(t.reltuples, 0)::bigint AS rows,
    (SELECT sum(relpages) FROM pg_class
     WHERE oid = ANY (ARRAY (SELECT indexrelid FROM pg_index WHERE indrelid IN (t.oid, t.reltoastrelid)) || t.oid || t.reltoastrelid)
    ) * current_setting('block_size')::bigint AS bytes
  FROM pg_class t WHERE t.relnamespace = $1::regnamespace AND t.relkind = 'r'`;

/** Shows the growth of every table, above all of those that are never pruned. */
export function reportTableSizes(db: Database): void {
  const labels = ['schema', 'table'];
  const bytes = gauge('tollgate_table_bytes', 'Estimated size of a table with its indexes', labels);
  const rows = gauge('tollgate_table_rows', 'Estimated rows of a table', labels);
  onScrape(async () => {
    for (const table of await db.rows<{ name: string; rows: number; bytes: number }>(SIZES, [db.schema])) {
      bytes.set({ schema: db.schema, table: table.name }, table.bytes);
      rows.set({ schema: db.schema, table: table.name }, table.rows);
    }
  });
}
