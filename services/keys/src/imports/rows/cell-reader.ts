import { ApiError } from '@tollgate/contracts';
import { validate } from '@tollgate/service';
import { z } from 'zod';
import type { Cells } from '../file/columns.ts';
import type { Field, StatusField } from '../file/headings.ts';
import { MISSING_VALUE } from '../file/unknown-columns.ts';
import { parseDate, type DateOrder } from './dates.ts';
import { InvalidRowError } from './invalid-row-error.ts';

const NEVER = /^(never|none|infinity|0|-1)$/i;
/** How MySQL and Go write a time that was never set. */
const ZERO_TIME = /^(0000-00-00|0001-01-01)([ T]00:00:00(\.0+)?(Z| ?\+00:?(00)?( UTC)?)?)?$/;
const FLAGS = new Map([
  ...['true', 't', 'yes', 'y', '1', 'on'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0', 'off'].map((word) => [word, false] as const),
]);
const anything = z.unknown();

/** Reads one row's cells by kind. Each method gives undefined for an empty cell, and throws for a bad one. */
export class CellReader {
  constructor(
    private readonly cells: Cells,
    private readonly dateOrder: DateOrder | undefined,
  ) {}

  has(field: Field): boolean {
    return this.cells[field] !== undefined;
  }

  /** A reader for each cell that says whether the key works. */
  statuses(): [StatusField, CellReader][] {
    return (this.cells.statuses ?? []).map(([field, value]) => [
      field,
      new CellReader({ [field]: value }, this.dateOrder),
    ]);
  }

  isJson(field: Field): boolean {
    return typeof this.cells[field] === 'object' || /^[[{]/.test(this.text(field) ?? '');
  }

  text(field: Field): string | undefined {
    const value = this.cells[field];
    if (value === undefined) return undefined;
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      throw new InvalidRowError(field, 'is too long a number to be read exactly. Put it in quotation marks');
    }
    if (typeof value === 'object') throw new InvalidRowError(field, 'must be text');
    // ="…" is how an export keeps a spreadsheet from changing a value.
    const text = this.#decoded(field).replace(/^="(.*)"$/, '$1');
    return MISSING_VALUE.test(text) ? undefined : text;
  }

  /** An id, which a spreadsheet or a data frame may have taken for a number. */
  identifier(field: Field): string | undefined {
    const text = this.text(field);
    if (text && /^\d[.,]\d+e\+\d+$/i.test(text)) {
      throw new InvalidRowError(field, 'was turned into a rounded number by a spreadsheet. Export it again as text');
    }
    return text?.replace(/^(\d+)\.0$/, '$1');
  }

  parsed<T>(field: Field, schema: z.ZodType<T>, value: unknown = this.text(field)): T | undefined {
    if (value === undefined) return undefined;
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    throw new InvalidRowError(field, result.error.issues[0]?.message.slice(0, 300) ?? 'is not valid');
  }

  choice<T extends string>(field: Field, spellings: Record<T, string[]>): T | undefined {
    const text = this.text(field)?.toLowerCase();
    if (text === undefined) return undefined;
    const choices = Object.keys(spellings) as T[];
    const chosen = choices.find((choice) => choice === text || spellings[choice].includes(text));
    if (chosen) return chosen;
    throw new InvalidRowError(field, `must be ${choices.join(' or ')}`);
  }

  flag(field: Field): boolean | undefined {
    const text = this.text(field)?.toLowerCase();
    if (text === undefined || FLAGS.has(text)) return FLAGS.get(text ?? '');
    throw new InvalidRowError(field, 'must be true or false');
  }

  /** When something happened, from its time or from a flag, which stands for `now`. */
  since(field: Field, now: Date): Date | undefined {
    const text = this.text(field);
    const flag = FLAGS.get(text?.toLowerCase() ?? '');
    if (flag !== undefined) return flag ? now : undefined;
    // Some databases write true as -1, which as an expiry would mean "never".
    if (text === '-1') throw new InvalidRowError(field, 'must be true, false or a date');
    return ZERO_TIME.test(text ?? '') ? undefined : this.date(field);
  }

  date(field: Field): Date | undefined {
    const text = this.text(field);
    if (text === undefined || NEVER.test(text) || (field === 'createdAt' && ZERO_TIME.test(text))) return undefined;
    const date = parseDate(text, this.dateOrder);
    if (typeof date !== 'string') return date;
    throw new InvalidRowError(
      field,
      /^\d{1,4}([-/.])\d{1,2}\1\d{1,4}( |$)/.test(text) ? `${text.slice(0, 30)} ${date}` : date,
    );
  }

  /** An array in JSON or PostgreSQL's notation, or items between spaces, commas, semicolons or bars. */
  list(field: Field): unknown[] | undefined {
    const value = this.cells[field];
    if (Array.isArray(value)) return this.json(field) as unknown[];
    return this.text(field)
      ?.replace(/^[[{](.*)[\]}]$/s, '$1')
      .split(/[\s,;|"']+/)
      .filter(Boolean);
  }

  json(field: Field): unknown {
    const value = this.cells[field];
    const text = typeof value === 'object' ? undefined : this.text(field);
    try {
      const parsed = validate(anything, typeof value === 'object' ? value : text && JSON.parse(text), 'body');
      if (text === undefined && parsed !== undefined) this.#decoded(field);
      return parsed;
    } catch (error) {
      if (error instanceof InvalidRowError) throw error;
      throw new InvalidRowError(
        field,
        error instanceof ApiError ? 'is nested too deep, or holds a NUL' : 'is not valid JSON',
      );
    }
  }

  #decoded(field: Field): string {
    const value = this.cells[field];
    const text = typeof value === 'string' ? value.trim() : JSON.stringify(value);
    if (!text.includes('\ufffd')) return text;
    throw new InvalidRowError(
      field,
      'is not valid UTF-8. Save the file as UTF-8, or name its encoding (--encoding, or encoding), such as windows-1252',
    );
  }
}
