import { ApiError } from '@tollgate/contracts';
import type { Columns, FileRow } from './columns.ts';
import { csvRows } from './csv-rows.ts';
import { decode } from './decoding.ts';
import { jsonRows } from './json-rows.ts';

/** The rows of a CSV or JSON Lines file, told apart by content. It holds only a small part of the file at a time. */
export async function readRows(
  bytes: AsyncIterable<Buffer>,
  columns: Columns,
  encoding?: string,
): Promise<AsyncIterable<FileRow>> {
  const text = await decode(bytes, encoding);
  const start = text.head.trimStart();
  if (start === '') throw new ApiError('invalid_request', 'The file is empty.');
  if (/^(\[\s*[{\]]|\{\s*[\r\n])/.test(start)) {
    const remedy = start.startsWith('[') ? "jq -c '.[]'" : 'jq -c .';
    throw new ApiError(
      'invalid_request',
      `The file is JSON, but not with one object a line. Convert it with: ${remedy}`,
    );
  }
  // A title or a comment may stand above the first object.
  return start.startsWith('{') || /^\{ ?"/m.test(start.slice(0, 1_000))
    ? jsonRows(text, columns)
    : csvRows(text, columns);
}
