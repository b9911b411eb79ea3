import { messageOf } from '@tollgate/telemetry';

/** What a check that passes resolves to. One that fails throws, with the cause and the remedy. */
export interface Inspection {
  detail: string;
  warnings?: string[];
}

export interface Check {
  name: string;
  run(): Promise<Inspection> | Inspection;
}

export interface CheckResult {
  name: string;
  status: 'ok' | 'warning' | 'failed';
  message: string;
}

/** For a server that accepts a connection and then never answers. */
const CHECK_TIMEOUT_MS = 15_000;

export async function runCheck(check: Check): Promise<CheckResult> {
  const { name } = check;
  const timeout = Promise.withResolvers<never>();
  const timer = setTimeout(
    () => timeout.reject(new Error(`No answer within ${CHECK_TIMEOUT_MS / 1_000} s.`)),
    CHECK_TIMEOUT_MS,
  );
  try {
    const { detail, warnings = [] } = await Promise.race([check.run(), timeout.promise]);
    return { name, status: warnings.length > 0 ? 'warning' : 'ok', message: `${[detail, ...warnings].join('. ')}.` };
  } catch (error) {
    return { name, status: 'failed', message: messageOf(error) };
  } finally {
    clearTimeout(timer);
  }
}
