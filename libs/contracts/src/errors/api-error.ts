import { ERRORS, type ErrorCode } from './catalogue.ts';

/** An error whose message is safe to show to the caller. */
export interface Problem {
  code: ErrorCode;
  message?: string;
  /** Whole seconds. */
  retryAfter?: number;
  /** For `method_not_allowed`: the methods that would pass. */
  allow?: readonly string[];
}

export class ApiError extends Error implements Problem {
  readonly code: ErrorCode;
  readonly retryAfter?: number;

  constructor(code: ErrorCode, message: string = ERRORS[code].message, retryAfter?: number) {
    super(message);
    this.code = code;
    this.retryAfter = retryAfter;
  }
}

export interface RenderedProblem {
  status: number;
  /** A flat list: name, value, name, value. */
  headers: string[];
  body: string;
}

/** OpenAI's and Anthropic's SDKs sleep for the whole of Retry-After, even for days, unless they are told not to retry. */
const LONGEST_RETRY_SECONDS = 60;

function isWorthRetrying({ code, retryAfter = 0 }: Problem): boolean {
  return code !== 'quota_exceeded' && ERRORS[code].status !== 501 && retryAfter <= LONGEST_RETRY_SECONDS;
}

function challenge(code: ErrorCode): string {
  return code === 'credentials_required' ? 'Bearer realm="api"' : 'Bearer realm="api", error="invalid_token"';
}

/** The one place where an error becomes HTTP. `names` is the operator's renaming of codes. */
export function renderProblem(problem: Problem, requestId: string, names: Record<string, string>): RenderedProblem {
  const { code } = problem;
  const { status, message } = ERRORS[code];
  const headers = ['Content-Type', 'application/json; charset=utf-8', 'Cache-Control', 'no-store'];
  if (status === 401) headers.push('WWW-Authenticate', challenge(code));
  if (status === 429 || status === 503) headers.push('Retry-After', String(problem.retryAfter ?? 1));
  if (!isWorthRetrying(problem)) headers.push('x-should-retry', 'false');
  if (problem.allow) headers.push('Allow', problem.allow.join(', '));
  const error = names[code] ?? code;
  const body = JSON.stringify({ success: false, error, message: problem.message ?? message, requestId });
  return { status, headers, body };
}
