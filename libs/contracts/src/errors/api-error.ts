import { ERRORS, type ErrorCode } from './catalogue.ts';

/** An error whose message is safe to show to the caller. */
export interface Problem {
  code: ErrorCode;
  message?: string;
  /** Whole seconds. */
  retryAfter?: number;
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
  const error = names[code] ?? code;
  const body = JSON.stringify({ success: false, error, message: problem.message ?? message, requestId });
  return { status, headers, body };
}
