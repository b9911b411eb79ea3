import type { Warnings } from '../warnings.ts';
import { fieldOf, isKeyField, isStatusField, normalize, type Field, type StatusField } from './headings.ts';
import { harmlessTestFor, mayRestrict, type HarmlessTest } from './unknown-columns.ts';

export type Cells = Partial<Record<Field, unknown>> & { statuses?: [StatusField, unknown][] };

export interface FileRow {
  /** Counts from 1 at the top of the file, as a spreadsheet or an editor shows it. In a document, it counts keys. */
  row: number;
  cells: Cells;
  /** Why the row cannot be imported, if its reader knows already. */
  error?: string;
  /** Set when the owner is another vendor's, and so may have no account here. */
  fromVendor?: boolean;
}

export interface ReadContext {
  columns: Columns;
  warnings: Warnings;
  /** When the file was written, for a time to live that counts from then. */
  exportedAt?: Date;
}

export interface Column {
  heading: string;
  field?: Field;
  /** The operator asked for it to be ignored. */
  waived: boolean;
  isHarmless?: HarmlessTest;
}

const MAX_IGNORED = 100;
const MAX_CACHED = 1_000;
const MAX_HEADING_LENGTH = 60;
const RESTRICTING_FIELDS: Field[] = ['scopes', 'allowedIps', 'allowedOrigins', 'rateLimits', 'environment', 'type'];

/** Maps a file's headings to fields, and collects the unknown ones for the report. */
export class Columns {
  readonly ignored = new Set<string>();
  readonly #waived: Set<string>;
  readonly #cache = new Map<string, Column>();

  constructor(ignoreColumns: string[] = []) {
    this.#waived = new Set(ignoreColumns.map(normalize));
  }

  named(heading: string): Column {
    const cached = this.#cache.get(heading);
    if (cached) return cached;
    const waived = this.#waived.has(normalize(heading));
    const field = waived ? undefined : fieldOf(heading);
    const isHarmless = waived || field ? undefined : harmlessTestFor(heading);
    const column = { heading: heading.trim().slice(0, MAX_HEADING_LENGTH), field, waived, isHarmless };
    if (this.#cache.size < MAX_CACHED && heading.length <= MAX_HEADING_LENGTH) this.#cache.set(heading, column);
    return column;
  }

  /** The column of each heading, or an error message if two headings map to one field. */
  of(headings: string[]): Column[] | string {
    const columns = headings.map((heading) => this.named(heading));
    // Without a key among them, the "headings" may be raw keys, which the report must not list.
    if (!columns.some(({ field }) => isKeyField(field))) return [];
    const seen = new Map<Field, string>();
    for (const { heading, field } of columns) {
      if (!field) this.ignore(heading);
      else if (seen.has(field)) return `"${seen.get(field)}" and "${heading}" both stand for ${field}. Keep one`;
      else if (!isStatusField(field)) seen.set(field, heading);
    }
    return columns;
  }

  ignore(heading: string): void {
    if (heading && this.ignored.size < MAX_IGNORED) this.ignored.add(heading.slice(0, MAX_HEADING_LENGTH));
  }
}

/** Whether losing one of its cells could make a key do more than it did. */
export function restricts({ field, isHarmless }: Column): boolean {
  return field ? isStatusField(field) || RESTRICTING_FIELDS.includes(field) : isHarmless !== undefined;
}

export function rowOf(row: number, columns: Column[], values: unknown[]): FileRow {
  const result: FileRow = { row, cells: {} };
  for (const [index, { heading, field, waived, isHarmless }] of columns.entries()) {
    const value = values[index] ?? '';
    if (field && isStatusField(field)) (result.cells.statuses ??= []).push([field, value]);
    else if (field) result.cells[field] = value;
    else if (!waived && mayRestrict(value, isHarmless)) {
      result.error ??=
        `"${heading}" may stop or restrict this key in a way that Tollgate cannot read. Give it a heading that Tollgate ` +
        'knows, such as disabled or expiresAt, or import the key without it (--ignore-columns, or ignoreColumns)';
    }
  }
  return result;
}
