// Times are milliseconds on the monotonic clock of the process that records.

export interface FaultTraits {
  name: string;
  /** Gateways cannot reach Redis for a while. */
  redisAway?: boolean;
  redisLosesData?: boolean;
  /** This gateway does not answer for a while. */
  gateway?: number;
}

export interface Call {
  key: string;
  gateway: number;
  began: number;
  ended: number;
  /** 0 if the connection failed. */
  status: number;
  /** The gateway's own error. A 500 without one is the upstream's. */
  error?: string;
}

export interface Revocation {
  key: string;
  /** When the call returned with success. */
  acknowledged: number;
  /** When the key's event stream and WebSocket had both ended. */
  streamsEnded?: number;
  announced: boolean;
}

export interface Purse {
  key: string;
  /** The sum of the top-ups that were acknowledged or paid. */
  paidInMinor: number;
  /** The top-ups in the ledger afterwards. */
  creditedMinor: number;
  balanceMinor: number;
}

/** One fault, with all that was seen before, during and after it, on accounts of its own. */
export interface Episode {
  fault: FaultTraits & { began: number; mended: number };
  calls: Call[];
  revocations: Revocation[];
  purses: Purse[];
  /** Keys on which nothing changes, and which must therefore keep working. */
  steadyKeys: string[];
  /** Keys that may be refused with 401 at some point. */
  doomedKeys: string[];
  limitedKey: string;
  quotaKey: string;
  /** What had still not happened by itself well after the fault was mended. */
  unsettled: string[];
}

export const PRICE_MINOR = 7;
export const RATE_LIMIT = 60;
export const QUOTA = 60;
export const CREDIT_ALLOWANCE = 20;
export const GATEWAYS = 2;
