import { expect } from '@jest/globals';

export const SECRETS = { TOLLGATE_ADMIN_TOKEN: 't'.repeat(32), TOLLGATE_SECRET: 's'.repeat(32) };
export const ANY_PORTS = ['--port', '0', '--admin-port', '0'];

/** The command failed with this message, and with no stack trace or driver warning. */
export function expectRefusal(result: { code: number; stdout: string; stderr: string }, message: RegExp): void {
  expect({ code: result.code, stderr: result.stderr }).toEqual({ code: 1, stderr: expect.stringMatching(message) });
  expect(result.stdout + result.stderr).not.toMatch(/\n\s+at |SECURITY WARNING|ERR_SQLITE/);
}

/** A logger that keeps its lines. */
export function recordingLog() {
  const lines: string[] = [];
  const record = (...args: unknown[]) => void lines.push(JSON.stringify(args));
  return { lines, info: record, warn: record, error: record };
}
