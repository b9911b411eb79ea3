import { ApiError } from '@tollgate/contracts';
import { isObject } from '../vendors/vendor-key.ts';
import type { FileRow, ReadContext } from './columns.ts';
import { chunksOf, MAX_ROW_LENGTH, type DecodedFile } from './decoding.ts';
import { parseJson, repeatsName } from './json-text.ts';
import { recordRow } from './records.ts';

function lineRow(line: string, row: number, context: ReadContext): FileRow {
  const record = parseJson(line);
  if (!isObject(record)) return { row, cells: {}, error: 'is not a JSON object on one line' };
  const result = recordRow(row, record, context);
  return repeatsName(line, record) ? { ...result, error: 'has two fields with the same name. Keep one' } : result;
}

export async function* jsonRows(text: DecodedFile, context: ReadContext): AsyncGenerator<FileRow> {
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
      if (line.trim()) yield lineRow(line.trim(), row, context);
    }
  }
  if (unfinished.trim()) yield lineRow(unfinished.trim(), row + 1, context);
}
