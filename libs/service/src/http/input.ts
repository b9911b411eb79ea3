import type { IncomingMessage } from 'node:http';
import { ApiError } from '@tollgate/contracts';
import { messageOf } from '@tollgate/telemetry';
import type { z } from 'zod';
import { PartialBody } from './partial-body.ts';

const MAX_DEPTH = 32;
const PROBLEMS_SHOWN = 10;

export async function readBody(request: IncomingMessage, limit: number): Promise<Buffer> {
  const tooLarge = new ApiError('body_too_large', `The body of this call may be at most ${limit} bytes.`);
  if (Number(request.headers['content-length']) > limit) throw tooLarge;
  const body = new PartialBody();
  let size = 0;
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > limit) throw tooLarge;
      body.add(chunk);
      if (body.dropped) break;
    }
    if (!body.dropped) return body.bytes();
  } catch (error) {
    throw error === tooLarge ? tooLarge : new ApiError('invalid_request', 'The body ended early.');
  } finally {
    body.drop();
  }
  throw new ApiError('service_unavailable', 'Too many bodies are arriving, and this one was slow. Send it again.');
}

/** Ignores Content-Type, as `curl -d` sends the wrong one. An empty body is an empty object. */
export function parseJson(bytes: Buffer): unknown {
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return text.trim() === '' ? {} : JSON.parse(text);
  } catch (error) {
    // V8 quotes the text around some syntax errors, which may be a secret.
    const cause = messageOf(error).replace(/, (\.\.\.)?".*/s, '');
    throw new ApiError('invalid_request', `The body is not valid JSON in UTF-8: ${cause}.`);
  }
}

/** Refuses what PostgreSQL cannot store, and nesting that would exhaust a stack. */
function checkStorable(value: unknown, path: string[]): void {
  if (typeof value === 'string' && (value.includes('\0') || !value.isWellFormed())) {
    throw new ApiError('invalid_request', `${path.join('.')}: must not hold a NUL or half a surrogate pair.`);
  }
  if (typeof value !== 'object' || value === null) return;
  if (path.length >= MAX_DEPTH) throw new ApiError('invalid_request', `${path[0]}: is nested over ${MAX_DEPTH} deep.`);
  for (const [name, child] of Object.entries(value)) {
    checkStorable(name, path);
    checkStorable(child, [...path, name]);
  }
}

/** Throws `invalid_request`, naming each invalid field. */
export function validate<T>(schema: z.ZodType<T>, value: unknown, whole: 'body' | 'query'): T {
  checkStorable(value, []);
  const result = schema.safeParse(value, { error: (issue) => (issue.input === undefined ? 'is required' : undefined) });
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) =>
    `${path.join('.') || whole}: ${message}`.slice(0, 400),
  );
  throw new ApiError('invalid_request', `${problems.slice(0, PROBLEMS_SHOWN).join('; ')}.`);
}
