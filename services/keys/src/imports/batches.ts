import type { Config } from '@tollgate/config';
import type { Candidate } from './batch-plan.ts';
import type { Contradictions } from './contradictions.ts';
import type { FileRow } from './file/columns.ts';
import type { ImportOptions, RowError } from './imports.schemas.ts';
import { CellReader } from './rows/cell-reader.ts';
import { readKey } from './rows/imported-key.ts';
import { InvalidRowError } from './rows/invalid-row-error.ts';
import { readIdentity } from './rows/key-identity.ts';
import { readStatus, WORKING } from './rows/key-status.ts';
import { readOwner } from './rows/owner.ts';
import { refuseRawKey } from './rows/raw-key-guard.ts';
import type { Warnings } from './warnings.ts';

/** Small enough not to block the event loop, which a gateway may share. */
const BATCH_SIZE = 500;
const MAY_BE_A_HASH = 'A key is 64 hex digits, as a SHA-256 is. If the column holds hashes, name it "hash".';

export interface Batch {
  candidates: Candidate[];
  errors: RowError[];
}

export interface ImportRun {
  options: ImportOptions;
  config: Config;
  now: Date;
  warnings: Warnings;
  contradictions: Contradictions;
}

function ifValid<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InvalidRowError) return undefined;
    throw error;
  }
}

/** A row whose status cannot be read counts as saying "suspended". */
function rememberFailure({ error }: FileRow, cells: CellReader, { contradictions, now }: ImportRun): void {
  const identity = ifValid(() => readIdentity(cells));
  const status = error === undefined ? ifValid(() => readStatus(cells, now)) : undefined;
  if (identity) contradictions.add(identity.lookup, status ?? { ...WORKING, suspended: true });
}

/** Validates each row without reading the database, and yields the results in batches. */
export async function* batchesOf(
  rows: AsyncIterable<FileRow> | Iterable<FileRow>,
  run: ImportRun,
): AsyncGenerator<Batch> {
  const { options, config, now } = run;
  let batch: Batch = { candidates: [], errors: [] };
  for await (const read of rows) {
    const { row, fromVendor = false } = read;
    const cells = new CellReader(read.cells, options.dateOrder);
    try {
      if (read.error !== undefined) throw new InvalidRowError(null, read.error);
      const [key, owner] = [readKey(cells, config, now), readOwner(cells, options, fromVendor, config)];
      refuseRawKey(key, owner, cells);
      if (!cells.has('hash') && /^[\da-f]{64}$/i.test(cells.text('key') ?? '')) run.warnings.add(MAY_BE_A_HASH);
      batch.candidates.push({ row, key, owner });
    } catch (error) {
      if (!(error instanceof InvalidRowError)) throw error;
      batch.errors.push({ row, field: error.field, message: error.message });
      rememberFailure(read, cells, run);
    }
    if (batch.candidates.length + batch.errors.length < BATCH_SIZE) continue;
    yield batch;
    batch = { candidates: [], errors: [] };
  }
  yield batch;
}
