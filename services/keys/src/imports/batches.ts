import type { Config } from '@tollgate/config';
import type { Candidate } from './batch-plan.ts';
import type { FileRow } from './file/columns.ts';
import type { ImportOptions, RowError } from './imports.schemas.ts';
import { CellReader } from './rows/cell-reader.ts';
import { readKey } from './rows/imported-key.ts';
import { readOwner } from './rows/owner.ts';
import { refuseRawKey } from './rows/raw-key-guard.ts';
import { InvalidRowError } from './rows/invalid-row-error.ts';

/** Small enough not to block the event loop, which a gateway may share. */
const BATCH_SIZE = 500;

export interface Batch {
  candidates: Candidate[];
  errors: RowError[];
}

/** Validates each row without reading the database, and yields the results in batches. */
export async function* batchesOf(
  rows: AsyncIterable<FileRow>,
  options: ImportOptions,
  config: Config,
): AsyncGenerator<Batch> {
  const now = new Date();
  let batch: Batch = { candidates: [], errors: [] };
  for await (const read of rows) {
    const { row } = read;
    try {
      if ('error' in read) throw new InvalidRowError(null, read.error);
      const cells = new CellReader(read.cells, options.dateOrder);
      const [key, owner] = [readKey(cells, config, now), readOwner(cells, options.accountId, config)];
      refuseRawKey(key, owner, cells);
      batch.candidates.push({ row, key, owner });
    } catch (error) {
      if (!(error instanceof InvalidRowError)) throw error;
      batch.errors.push({ row, field: error.field, message: error.message });
    }
    if (batch.candidates.length + batch.errors.length < BATCH_SIZE) continue;
    yield batch;
    batch = { candidates: [], errors: [] };
  }
  yield batch;
}
