import { email } from '@tollgate/contracts';
import type { Warnings } from '../warnings.ts';

export type JsonObject = Record<string, unknown>;

export interface VendorContext {
  warnings: Warnings;
  exportedAt?: Date;
}

/** A vendor's record of one key, translated. */
export interface VendorKey {
  /** Under Tollgate's headings. A restriction that Tollgate cannot express keeps the vendor's name, and so fails the row. */
  fields: JsonObject;
  /** The record's other fields, which are read like any column. */
  rest: JsonObject;
  error?: string;
}

const MAX_NAME_LENGTH = 100;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

/** A single value counts as a list of one, so that it is not lost. */
export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : value == null ? [] : [value];
}

export function objectsOf(value: unknown): JsonObject[] {
  return listOf(value).filter(isObject);
}

export function textOf(value: unknown): string | undefined {
  return typeof value === 'number' || (typeof value === 'string' && value !== '') ? String(value) : undefined;
}

/** Undefined for no value, and NaN for one that is not a number. */
export function numberOf(value: unknown): number | undefined {
  return value == null || value === '' ? undefined : Number(textOf(value));
}

export function firstEmail(...values: unknown[]): unknown {
  return values.find((value) => typeof value === 'string' && value.includes('@') && email.safeParse(value).success);
}

export function without(record: JsonObject, names: string): JsonObject {
  const omitted = names.split(' ');
  return Object.fromEntries(Object.entries(record).filter(([name]) => !omitted.includes(name)));
}

/** Vendors allow longer names. One that holds the key is left whole, so that its row is refused. */
export function nameOf(name: unknown, key: unknown, { warnings }: VendorContext): unknown {
  if (typeof name !== 'string' || name.length <= MAX_NAME_LENGTH || (typeof key === 'string' && name.includes(key)))
    return name;
  warnings.add(`A name was cut to ${MAX_NAME_LENGTH} characters.`);
  return name.slice(0, MAX_NAME_LENGTH).replace(/\p{Cs}$/u, '');
}
