import { Catch, HttpException, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { ApiError, renderProblem, type Problem } from '@tollgate/contracts';
import type { Runtime } from '@tollgate/runtime';
import type { FastifyReply } from 'fastify';

function problemOf(error: unknown): Problem | undefined {
  if (error instanceof ApiError) return error;
  // Errors from Fastify's router quote the URL, so their messages are not passed on.
  const status = error instanceof HttpException ? error.getStatus() : (error as { statusCode?: number }).statusCode;
  if (status === 404 || status === 414) return { code: 'not_found' };
  const routed = error instanceof HttpException || String((error as { code?: string }).code).startsWith('FST_');
  if (!routed || status === undefined || status >= 500) return undefined;
  return { code: 'invalid_request', message: 'The URL or the Content-Type header is malformed.' };
}

export function sendError({ log, config }: Runtime, error: unknown, reply: FastifyReply): void {
  const requestId = reply.request.id;
  const problem = problemOf(error ?? {});
  if (!problem) log.error({ err: error, requestId }, 'A request failed');
  if (reply.raw.headersSent) return void reply.raw.destroy();
  const { status, headers, body } = renderProblem(problem ?? { code: 'internal_error' }, requestId, config.errors);
  for (let i = 0; i < headers.length; i += 2) reply.header(headers[i] ?? '', headers[i + 1]);
  // Discard the rest of the body. Otherwise a client that is still sending would not read the response.
  reply.request.raw.resume();
  void reply.status(status).send(body);
}

@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(private readonly runtime: Runtime) {}

  catch(error: unknown, host: ArgumentsHost): void {
    sendError(this.runtime, error, host.switchToHttp().getResponse<FastifyReply>());
  }
}
