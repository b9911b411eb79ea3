import { pipeline } from 'node:stream';
import { ApiError, IMPORTED_KEY_PATTERN } from '@tollgate/contracts';
import { CsvError, parse } from 'csv-parse';
import { restricts, rowOf, type Column, type Columns, type FileRow, type ReadContext } from './columns.ts';
import { countKnown, DIALECT, findHeader, splitLine } from './csv-header.ts';
import { chunksOf, MAX_ROW_LENGTH, type DecodedFile } from './decoding.ts';
import { isKeyField } from './headings.ts';

const LINE_BREAK = /\r\n|\n|\r/;
const LIKELY_KEY = /^(?=.*\d)[\w+/=.-]{12,}$/;

interface Layout {
  columns: Column[];
  /** The positions of the key and the hash. */
  keyAt: number[];
  width: number;
  hasRestrictions: boolean;
}

function layoutOf(headings: string[], width: number, known: Columns): Layout {
  const columns = known.of(headings);
  if (typeof columns === 'string') throw new ApiError('invalid_request', `The columns ${columns}.`);
  const keyAt = [...columns.keys()].filter((index) => isKeyField(columns[index]?.field));
  return { columns, keyAt, width, hasRestrictions: columns.some(restricts) };
}

/** Whether a line that was not read as a row has a key, in any cell or where the rows have theirs. */
function looksLikeRow(values: string[], { keyAt, width }: Layout): boolean {
  if (values.length > 1 && values.some((value) => LIKELY_KEY.test(value.trim()))) return true;
  const keys = keyAt.map((index) => values[index]?.trim() ?? '').filter((text) => IMPORTED_KEY_PATTERN.test(text));
  return keys.some((text) => /\d/.test(text) || (width > 1 && values.length >= width));
}

/** Files that were joined repeat their header. One with other columns would put the cells below it under wrong headings. */
function isOtherHeader(values: string[], { keyAt }: Layout, columns: Columns): boolean {
  return !keyAt.some((index) => LIKELY_KEY.test(values[index] ?? '')) && countKnown(values, columns) > 1;
}

/** With a cell too few or too many, the others may stand under the wrong headings. */
function widthError(
  values: string[],
  { columns, keyAt, width, hasRestrictions }: Layout,
  delimiter: string,
): string | undefined {
  const surplus = values.slice(columns.length);
  if (surplus.some((value) => value.trim()) || (hasRestrictions && values.length > width))
    return `has more cells than the header. Put quotation marks around a cell that holds "${delimiter}"`;
  const isShort = values.length < columns.findLastIndex(({ heading }) => heading) + 1;
  // A line that ends with its key may have been cut off within it, or be a footer.
  if (isShort && (hasRestrictions || keyAt.includes(values.length - 1)))
    return `has fewer cells than the header. Complete it, with a "${delimiter}" for each empty cell`;
  return undefined;
}

/** Replaces the parser's message, which quotes the file and so could reveal raw keys. */
function explain({ code }: CsvError, row: number): ApiError {
  const cause =
    code === 'CSV_MAX_RECORD_SIZE'
      ? `is longer than ${MAX_ROW_LENGTH} characters, or opens a quotation mark that is never closed`
      : 'has a quotation mark that is not closed, or is out of place';
  return new ApiError('invalid_request', `Row ${row} ${cause}. Nothing was imported.`);
}

export async function* csvRows(text: DecodedFile, { columns, warnings }: ReadContext): AsyncGenerator<FileRow> {
  const { linesAbove, delimiter, headings, width } = findHeader(text.head, columns);
  const layout = layoutOf(headings, width, columns);
  const failed = (row: number, values: string[], error: string): FileRow => ({
    ...rowOf(row, layout.columns, values),
    error,
  });
  for (const [index, line] of linesAbove.entries()) {
    const values = splitLine(line, delimiter);
    const hasKey = layout.keyAt.some((at) => LIKELY_KEY.test(values[at]?.trim() ?? ''));
    if (hasKey) yield failed(index + 1, values, 'stands above the header. Move the header to the top');
  }

  const parser = parse({ ...DIALECT, delimiter });
  pipeline(chunksOf({ ...text, head: text.head.slice(linesAbove.join('').length) }), parser, () => undefined);
  let row = linesAbove.length;
  let extraLines = 0;
  try {
    for await (const values of parser as AsyncIterable<string[]>) {
      row++;
      const lines = values.some((value) => LINE_BREAK.test(value)) ? values.join(delimiter).split(LINE_BREAK) : [];
      const split = lines.map((line) => line.replaceAll('"', '').split(delimiter));
      if (split.slice(1).some((line) => looksLikeRow(line, layout))) {
        const error = `is within a quotation mark that row ${row} opens. Remove that mark, or close it on its own line`;
        for (const [index, line] of split.entries()) if (line.join('').trim()) yield failed(row + index, line, error);
        row += lines.length - 1;
        extraLines += lines.length - 1;
      } else if (values.some((value, index) => value.trim() && value.trim() !== headings[index]?.trim())) {
        if (isOtherHeader(values, layout, columns)) {
          const remedy = 'Import each part on its own. Nothing was imported.';
          throw new ApiError('invalid_request', `Row ${row} is a second header, with other columns. ${remedy}`);
        }
        if (lines.length > 1) warnings.add('A quoted cell spans several lines. Check that it has taken in no row.');
        const error = widthError(values, layout, delimiter);
        yield error ? failed(row, values, error) : rowOf(row, layout.columns, values);
      }
    }
  } catch (error) {
    throw error instanceof CsvError ? explain(error, linesAbove.length + extraLines + parser.info.records + 1) : error;
  }
}
