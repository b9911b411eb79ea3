// Times are milliseconds on the monotonic clock of the process that records.

export interface FaultTraits {
  name: string;
  /** Gateways cannot reach Redis for a while. */
  redisUnavailable?: boolean;
  redisLosesData?: boolean;
  /** This gateway does not answer for a while. */
  gateway?: number;
}

export interface Call {
  key: string;
  gateway: number;
  startedAt: number;
  endedAt: number;
  /** 0 if the connection failed. */
  status: number;
  /** The gateway's own error. A 500 without one is the upstream's. */
  error?: string;
  /** For a metered call: how many the upstream was asked to report. */
  pages?: number;
}

export interface Revocation {
  key: string;
  /** When the revocation request returned with success. */
  acknowledgedAt: number;
  /** When the key's event stream and WebSocket had both ended. */
  streamsEndedAt?: number;
  webhookDelivered: boolean;
}

export interface CreditBalance {
  key: string;
  /** The sum of the top-ups that were acknowledged or paid. */
  paidInMinor: number;
  /** The top-ups in the ledger afterwards. */
  creditedMinor: number;
  balanceMinor: number;
}

export interface MeteredBalance {
  key: string;
  paidInMinor: number;
  balanceExact: string;
  /** What was still held a minute after the last call, or '0' as soon as nothing was. */
  heldExact: string;
}

/** One fault, with all that was seen before, during and after it, on accounts of its own. */
export interface Experiment {
  fault: FaultTraits & { startedAt: number; recoveredAt: number };
  calls: Call[];
  revocations: Revocation[];
  balances: CreditBalance[];
  meteredBalances: MeteredBalance[];
  /** Keys on which nothing changes, and which must therefore keep working. */
  stableKeys: string[];
  /** Keys that may be refused with 401 at some point. */
  revokedKeys: string[];
  limitedKey: string;
  quotaKey: string;
  /** Asynchronous effects that had still not happened long after the recovery. */
  unmetConditions: string[];
}

export const PRICE_MINOR = 7;
export const RATE_LIMIT = 60;
export const QUOTA = 60;
export const CREDIT_ALLOWANCE = 20;
export const GATEWAYS = 2;
/** A fraction of a minor unit, so that every flush has a remainder to carry. */
export const PAGE_PRICE_EXACT = '0.37';
/** What each metered call holds. None uses more. */
export const MAX_PAGES = 10;
