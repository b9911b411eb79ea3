import { pipeline } from 'node:stream';
import { ApiError } from '@tollgate/contracts';
import { CsvError, parse, type Options } from 'csv-parse';
import { parse as parseAtOnce } from 'csv-parse/sync';
import { cellsOf, fieldOf, type Columns, type FileRow } from './columns.ts';
import { chunksOf, type DecodedFile } from './decoding.ts';

export const MAX_ROW_LENGTH = 64_000;
const MAX_COLUMNS = 1_000;
const MAX_LINES_ABOVE_HEADER = 50;
const DELIMITERS = [',', ';', '\t', '|'];

const DIALECT: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
  max_record_size: MAX_ROW_LENGTH,
  // Empty cells do not count toward the size of a record.
  ignore_last_delimiters: MAX_COLUMNS,
};

interface Header {
  /** How many lines and characters come before it. */
  linesAbove: number;
  offset: number;
  delimiter: string;
  headings: string[];
}

function split(line: string, delimiter: string): string[] {
  try {
    return parseAtOnce(line, { ...DIALECT, delimiter })[0] ?? [];
  } catch {
    return [];
  }
}

/** Picks the line and delimiter that give the most known headings. One of them must be a key or a hash. */
function findHeader(head: string): Header {
  let best: (Header & { known: number }) | undefined;
  let offset = 0;
  for (const [linesAbove, line] of head.split(/(?<=\n|\r(?!\n))/, MAX_LINES_ABOVE_HEADER).entries()) {
    for (const delimiter of DELIMITERS) {
      const headings = split(line, delimiter);
      const known = new Set(headings.flatMap((heading) => fieldOf(heading) ?? []));
      if ((known.has('key') || known.has('hash')) && known.size > (best?.known ?? 0)) {
        best = { linesAbove, offset, delimiter, headings, known: known.size };
      }
    }
    // One known heading may be a title. Two or more make the header, so stop before the data rows.
    if (best && best.known > 1) break;
    offset += line.length;
  }
  if (best) return best;
  throw new ApiError(
    'invalid_request',
    `None of the first ${MAX_LINES_ABOVE_HEADER} lines is a header with a column named "key" (for raw keys) or "hash" (for SHA-256 hashes). Add one.`,
  );
}

/** Replaces the parser's message, which quotes the file and so could reveal raw keys. */
function explain({ code }: CsvError, row: number): ApiError {
  const cause =
    code === 'CSV_MAX_RECORD_SIZE'
      ? `is longer than ${MAX_ROW_LENGTH} characters, or opens a quotation mark that is never closed`
      : 'has a quotation mark that is not closed, or is out of place';
  return new ApiError('invalid_request', `Row ${row} ${cause}. Nothing was imported.`);
}

export async function* csvRows(text: DecodedFile, columns: Columns): AsyncGenerator<FileRow> {
  const { linesAbove, offset, delimiter, headings } = findHeader(text.head);
  const fields = columns.fieldsOf(headings);
  if (typeof fields === 'string') throw new ApiError('invalid_request', `The columns ${fields}.`);
  const parser = parse({ ...DIALECT, delimiter });
  pipeline(chunksOf({ ...text, head: text.head.slice(offset) }), parser, () => undefined);

  let row = linesAbove;
  try {
    for await (const values of parser as AsyncIterable<string[]>) {
      row++;
      // Files that were joined repeat their header.
      if (values.every((value, index) => !value.trim() || value === headings[index])) continue;
      if (values.slice(fields.length).some((value) => value.trim())) {
        yield {
          row,
          error: `has more cells than the header. Put quotation marks around a cell that holds "${delimiter}"`,
        };
      } else yield { row, cells: cellsOf(fields, values) };
    }
  } catch (error) {
    throw error instanceof CsvError ? explain(error, linesAbove + parser.info.records + 1) : error;
  }
}
