import { Catch, Injectable, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { ApiError, ERRORS, type Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type { FastifyReply } from 'fastify';
import { errorPage } from './error-page.ts';
import { consentHeaders, HTML_CONTENT_TYPE } from './layout.ts';

/** The authorization request has expired, or was started in another browser. */
export class InteractionExpiredError extends Error {}

/** Renders an error as an HTML page for browsers, and as an OAuth error response for other clients. */
@Catch()
@Injectable()
export class OAuthErrorFilter implements ExceptionFilter {
  constructor(private readonly runtime: Runtime) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const reply = host.switchToHttp().getResponse<FastifyReply>().headers(consentHeaders());
    const { brand } = this.runtime.config;
    reply.request.raw.resume();
    if (error instanceof InteractionExpiredError)
      return void reply.status(400).type(HTML_CONTENT_TYPE).send(errorPage(brand));

    const { code, message: description = ERRORS[code].message, retryAfter } = this.#problemOf(error, reply);
    const { status } = ERRORS[code];
    reply.status(status);
    if (status === 429 || status === 503) reply.header('Retry-After', retryAfter ?? 1);
    if (!reply.request.headers.accept?.includes('text/html'))
      return void reply.send({ error: code, error_description: description });
    void reply.type(HTML_CONTENT_TYPE).send(errorPage(brand, { error: code, description }));
  }

  #problemOf(error: unknown, reply: FastifyReply): Problem {
    if (error instanceof ApiError) return error;
    if (error instanceof Error && error.name === 'TemporarilyUnavailable') return { code: 'service_unavailable' };
    this.runtime.log.error({ err: error, requestId: reply.request.id }, 'An OAuth request failed');
    return { code: 'internal_error' };
  }
}
