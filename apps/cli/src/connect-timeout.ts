import { setDefaultAutoSelectFamilyAttemptTimeout } from 'node:net';

/** Enough for a distant server and one lost packet, and under our shortest timeout for connecting, which is 3 s. */
const ATTEMPT_TIMEOUT_MS = 2_000;

/**
 * When a name has several addresses, Node abandons each but the last after 250 ms. This sets a longer time for every
 * client in the process, unless the operator has chosen one.
 */
export function waitForDistantServers(): void {
  const chosen = [...process.execArgv, process.env.NODE_OPTIONS].join().includes('autoselection-attempt-timeout');
  if (!chosen) setDefaultAutoSelectFamilyAttemptTimeout(ATTEMPT_TIMEOUT_MS);
}
