import { id } from '@tollgate/contracts';
import iconv from 'iconv-lite';
import { z } from 'zod';

export const MAX_ERRORS_LISTED = 1_000;

export const importOptions = z.strictObject({
  dryRun: z
    .preprocess((text) => (text === '' ? 'true' : text), z.stringbool())
    .optional()
    .describe('Report what would happen, and change nothing'),
  accountId: id.optional().describe('The account of rows that name none'),
  encoding: z
    .string()
    .max(40)
    .refine((name) => iconv.encodingExists(name), 'must be an encoding such as windows-1252 or shift_jis')
    .optional()
    .describe('For a file that is neither UTF-8 nor UTF-16'),
  dateOrder: z.enum(['dmy', 'mdy']).optional().describe('How to read a date such as 01/02/2030'),
});
export type ImportOptions = z.output<typeof importOptions>;

const rowError = z.object({ row: z.int(), field: z.string().nullable(), message: z.string() });
export type RowError = z.output<typeof rowError>;

export const importReport = z
  .object({
    dryRun: z.boolean(),
    rows: z.int(),
    imported: z.int(),
    skipped: z.int().describe('Keys that their account has already. They are left as they are'),
    failed: z.int(),
    accountsCreated: z.int(),
    errors: z.array(rowError).describe(`The first ${MAX_ERRORS_LISTED}`),
    ignoredColumns: z.array(z.string()),
  })
  .meta({ id: 'ImportReport' });
export type ImportReport = z.output<typeof importReport>;
