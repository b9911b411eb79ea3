import { email, id, isoTime } from '@tollgate/contracts';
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
  defaultEmail: email.optional().describe('The address of new accounts whose rows have none'),
  ignoreColumns: z
    .string()
    .max(2_000)
    .optional()
    .describe('Headings to leave out, separated by commas, even if they may restrict a key'),
  exportedAt: isoTime.optional().describe("When the file was exported. Kong's `ttl` counts from then"),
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
    warnings: z
      .array(z.object({ message: z.string(), count: z.int() }))
      .describe('What to check, although no row failed for it, and how often it occurred'),
  })
  .meta({ id: 'ImportReport' });
export type ImportReport = z.output<typeof importReport>;
