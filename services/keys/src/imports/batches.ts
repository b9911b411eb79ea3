import type { Config } from '@tollgate/config';
import type { Candidate } from './batch-plan.ts';
import type { FileRow } from './file/columns.ts';
import type { ImportOptions, RowError } from './imports.schemas.ts';
import { CellReader } from './rows/cell-reader.ts';
import { keyIn } from './rows/imported-key.ts';
import { ownerIn } from './rows/owner.ts';
import { refuseRawKey } from './rows/raw-key-guard.ts';
import { RowFault } from './rows/row-fault.ts';

/** Small enough that a gateway in the same process is never kept waiting for long. */
const ROWS_AT_ONCE = 500;

export interface Batch {
  candidates: Candidate[];
  errors: RowError[];
}

/** Checks each row on its own, with no look at the database. */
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
      if ('fault' in read) throw new RowFault(null, read.fault);
      const cells = new CellReader(read.cells, options.dateOrder);
      const [key, owner] = [keyIn(cells, config, now), ownerIn(cells, options.accountId, config)];
      refuseRawKey(key, owner, cells);
      batch.candidates.push({ row, key, owner });
    } catch (error) {
      if (!(error instanceof RowFault)) throw error;
      batch.errors.push({ row, field: error.field, message: error.message });
    }
    if (batch.candidates.length + batch.errors.length < ROWS_AT_ONCE) continue;
    yield batch;
    batch = { candidates: [], errors: [] };
  }
  yield batch;
}
