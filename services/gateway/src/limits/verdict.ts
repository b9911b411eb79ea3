import type { Problem } from '@tollgate/contracts';
import type { Credential } from '../auth/caller-state.ts';
import type { PresentedCredential } from '../auth/presented-credential.ts';
import type { Charge } from './charge.ts';
import type { Entitlements } from './entitlements.ts';

export interface Admitted {
  admitted: true;
  credential: Credential;
  presented: PresentedCredential;
  entitlements: Entitlements;
  /** Response headers, as names and values in turn: the rate limits, and perhaps a refreshed session. */
  headers: string[];
  /** Whether `headers` hold a token, which no cache may keep. */
  carriesToken: boolean;
  charge: Charge;
}

export interface Refused {
  admitted: false;
  /** Undefined unless the caller presented a genuine credential. */
  credential: Credential | undefined;
  problem: Problem;
  headers: string[];
}

export type Verdict = Admitted | Refused;

export function refused(problem: Problem, credential?: Credential, headers: string[] = []): Refused {
  return { admitted: false, credential, problem, headers };
}
