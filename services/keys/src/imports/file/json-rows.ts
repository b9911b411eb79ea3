import { ApiError } from '@tollgate/contracts';
import { cellsOf, type Columns, type FileRow } from './columns.ts';
import { MAX_ROW_LENGTH } from './csv-rows.ts';
import { chunksOf, type DecodedFile } from './decoding.ts';

function parseObject(line: string): object | undefined {
  try {
    const value: unknown = JSON.parse(line);
    return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function rowOf(line: string, row: number, columns: Columns): FileRow {
  const record = parseObject(line);
  if (!record) return { row, error: 'is not a JSON object on one line' };
  const fields = columns.fieldsOf(Object.keys(record));
  return typeof fields === 'string' ? { row, error: fields } : { row, cells: cellsOf(fields, Object.values(record)) };
}

export async function* jsonRows(text: DecodedFile, columns: Columns): AsyncGenerator<FileRow> {
  let row = 0;
  let unfinished = '';
  for await (const chunk of chunksOf(text)) {
    // A CR at the very end may be half of a CRLF.
    const lines = (unfinished + chunk).split(/\r\n|\n|\r(?!$)/);
    const tooLong = lines.findIndex((line) => line.length > MAX_ROW_LENGTH);
    if (tooLong >= 0) {
      const message = `Row ${row + tooLong + 1} is longer than ${MAX_ROW_LENGTH} characters. Nothing was imported.`;
      throw new ApiError('invalid_request', message);
    }
    unfinished = lines.pop() ?? '';
    for (const line of lines) {
      row++;
      if (line.trim()) yield rowOf(line.trim(), row, columns);
    }
  }
  if (unfinished.trim()) yield rowOf(unfinished.trim(), row + 1, columns);
}
