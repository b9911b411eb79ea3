import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

/** Each table's columns, and its rows as COPY writes them. It shares no code with the reader that is under test. */
export function backupTables(file: string): { name: string; columns: string[]; rows: string[] }[] {
  const bytes = gunzipSync(readFileSync(file));
  const tables = [];
  for (let at = 0; at < bytes.length;) {
    const start = bytes.indexOf('\n', at) + 1;
    const [kind, length] = bytes.toString('latin1', at, start).split(' ');
    at = start + Number(length);
    if (kind === 'table') tables.push({ ...JSON.parse(bytes.toString('utf8', start, at)), chunks: [] });
    if (kind === 'rows') tables.at(-1).chunks.push(bytes.subarray(start, at));
  }
  return tables.map(({ schema, name, columns, chunks }) => ({
    name: `${schema}.${name}`,
    columns,
    rows: Buffer.concat(chunks).toString().split('\n').slice(0, -1),
  }));
}
