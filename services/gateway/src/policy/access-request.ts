import type { Config } from '@tollgate/config';
import type { BillingSnapshot, Problem } from '@tollgate/contracts';
import type { Account, Credential } from '../auth/caller-state.ts';
import type { PresentedCredential } from '../auth/presented-credential.ts';
import type { RequestAttributes } from '../http/request-attributes.ts';
import type { RoutePolicy } from '../routing/targets.ts';

/** All that an access rule may look at. */
export interface AccessRequest {
  request: RequestAttributes;
  policy: RoutePolicy;
  /** What the caller sent, and the stored credential that it matched. */
  presented: PresentedCredential;
  credential: Credential;
  account: Account;
  /** Loaded only for a plan with a price or a quota. */
  billing: BillingSnapshot | undefined;
  /** The credential's scopes, cut down to what its kind and its member's role allow. */
  scopes: readonly string[];
  /** True when an open stream is checked again. */
  recheck: boolean;
  config: Config;
  now: number;
}

/** Returns why the request is refused, or undefined to let it go on. The code picks the status. */
export type AccessRule = (access: AccessRequest) => Problem | undefined;
