import { ApiError } from '@tollgate/contracts';
import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import type { Columns } from './columns.ts';
import { MAX_ROW_LENGTH } from './decoding.ts';
import { isKeyField } from './headings.ts';

const MAX_COLUMNS = 1_000;
const MAX_LINES_ABOVE_HEADER = 50;
const SAMPLE_LINES = 20;
const DELIMITERS = [',', ';', '\t', '|'];

export const DIALECT: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
  max_record_size: MAX_ROW_LENGTH,
  // Empty cells do not count toward the size of a record.
  ignore_last_delimiters: MAX_COLUMNS,
};

interface Header {
  /** Each with its line ending. */
  linesAbove: string[];
  delimiter: string;
  headings: string[];
  /** How many cells a row has. It is more than the headings if the first rows all end with a delimiter. */
  width: number;
}

/** The cells of one line. Where its quotation marks do not pair up, they are left out. */
export function splitLine(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...DIALECT, delimiter })[0] ?? [];
  } catch {
    return line.replaceAll('"', '').split(delimiter);
  }
}

/** How many fields these headings name. Zero unless one of them is a key or a hash. */
export function countKnown(headings: string[], columns: Columns): number {
  const fields = headings.flatMap((heading) => columns.named(heading).field ?? []);
  return fields.some(isKeyField) ? new Set(fields).size : 0;
}

function rowWidth(headings: string[], lines: string[], delimiter: string): number {
  const widths = lines.filter((line) => line.trim()).map((line) => splitLine(line, delimiter).length);
  return widths.length > 1 && new Set(widths).size === 1 ? Math.max(headings.length, ...widths) : headings.length;
}

/** Picks the line and delimiter that give the most known headings. One of them must be a key or a hash. */
export function findHeader(head: string, columns: Columns): Header {
  const lines = head.split(/(?<=\n|\r(?!\n))/, MAX_LINES_ABOVE_HEADER + SAMPLE_LINES);
  let best: { at: number; delimiter: string; headings: string[]; known: number } | undefined;
  for (const [at, line] of lines.slice(0, MAX_LINES_ABOVE_HEADER).entries()) {
    for (const delimiter of DELIMITERS) {
      const headings = splitLine(line, delimiter);
      const known = countKnown(headings, columns);
      if (known > (best?.known ?? 0)) best = { at, delimiter, headings, known };
    }
    // One known heading may be a title. Two or more make the header, so stop before the data rows.
    if (best && best.known > 1) break;
  }
  if (!best) {
    throw new ApiError(
      'invalid_request',
      `None of the first ${MAX_LINES_ABOVE_HEADER} lines is a header with a column named "key" (for raw keys) or "hash" (for SHA-256 hashes). Add one.`,
    );
  }
  const { at, delimiter, headings } = best;
  const width = rowWidth(headings, lines.slice(at + 1, at + SAMPLE_LINES), delimiter);
  return { linesAbove: lines.slice(0, at), delimiter, headings, width };
}
