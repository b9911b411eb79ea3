import type { Problem } from '@tollgate/contracts';
import type { Receipt } from '../counting/receipt.ts';
import type { Claim } from '../credentials/claim.ts';
import type { Terms } from './terms.ts';

export interface Admitted {
  admitted: true;
  claim: Claim;
  terms: Terms;
  /** For the caller: rate limits, and perhaps a refreshed session. Names and values in turn. */
  headers: string[];
  /** Whether `headers` hold a token, which no cache may keep. */
  carriesToken: boolean;
  receipt: Receipt;
}

export interface Refused {
  admitted: false;
  problem: Problem;
  headers: string[];
  /** Known once the credential has been proved. */
  accountId: string | undefined;
  credentialId: string | undefined;
}

export type Verdict = Admitted | Refused;

export function refused(
  problem: Problem,
  by?: { accountId: string; credentialId: string },
  headers: string[] = [],
): Refused {
  return { admitted: false, problem, headers, accountId: by?.accountId, credentialId: by?.credentialId };
}
