import { Injectable, type CallHandler, type ExecutionContext, type NestInterceptor } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { inSpan, SpanKind } from '@tollgate/telemetry';
import type { FastifyReply } from 'fastify';
import { from, lastValueFrom, type Observable } from 'rxjs';
import { ENDPOINT, type Endpoint } from './endpoint.ts';
import { Idempotency } from './idempotency.ts';
import { parseJson, readBody, validate } from './input.ts';
import { requestOf } from './parameters.ts';
import { readInput, successBody } from './wire-format.ts';

const DEFAULT_BODY_LIMIT = 256_000;

/** A handler's result that is sent as it is, with no envelope, such as a CSV export. */
export class Download {
  constructor(
    readonly contentType: string,
    readonly fileName: string,
    readonly content: string | NodeJS.ReadableStream,
  ) {}
}

/** Applies an endpoint's declaration: validates the input, honours Idempotency-Key, and wraps the response. */
@Injectable()
export class EndpointInterceptor implements NestInterceptor {
  constructor(
    private readonly reflector: Reflector,
    private readonly idempotency: Idempotency,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    const request = requestOf(context);
    const endpoint = this.reflector.get<Endpoint>(ENDPOINT, context.getHandler());
    if (endpoint.access.kind === 'internal') return from(this.#serve(context, endpoint, next));
    const route = request.routeOptions.url;
    const span = {
      kind: SpanKind.SERVER,
      parent: request.headers.traceparent?.toString(),
      attributes: { 'http.route': route },
    };
    return from(inSpan(`${request.method} ${route}`, span, () => this.#serve(context, endpoint, next)));
  }

  async #serve(context: ExecutionContext, endpoint: Endpoint, next: CallHandler<unknown>): Promise<unknown> {
    const request = requestOf(context);
    const reply = context.switchToHttp().getResponse<FastifyReply>();
    const { body, query, response, secretFields = [] } = endpoint;
    const alias = 'alias' in request.caller ? request.caller.alias : undefined;
    const bytes = body && (await readBody(request.raw, endpoint.bodyLimit ?? DEFAULT_BODY_LIMIT));
    request.bodyBytes = bytes;
    if (body && bytes)
      request.validBody = body === 'bytes' ? bytes : validate(body, readInput(parseJson(bytes), alias), 'body');
    if (query) request.validQuery = validate(query, readInput({ ...(request.query as object) }, alias), 'query');

    const handle = async (): Promise<unknown> => {
      const result = await lastValueFrom(next.handle(), { defaultValue: undefined });
      return response && !(result instanceof Download) ? response.parse(asJson(result)) : result;
    };
    if (!response) return handle();
    reply.header('Cache-Control', 'no-store');

    const { caller, method, url, headers } = request;
    const key = headers['idempotency-key']?.toString();
    // A body that the handler streams cannot be compared with an earlier one.
    const comparable = body !== undefined || !(headers['transfer-encoding'] ?? Number(headers['content-length']));
    if (
      key !== undefined &&
      method === 'POST' &&
      comparable &&
      caller.kind !== 'anonymous' &&
      caller.kind !== 'service'
    ) {
      const { data, replayed } = await this.idempotency.once({ key, caller, url, body: bytes, secretFields }, handle);
      if (replayed) reply.header('Idempotent-Replayed', 'true');
      return successBody(data, alias);
    }
    const data = await handle();
    if (!(data instanceof Download)) return successBody(data, alias);
    reply.type(data.contentType).header('Content-Disposition', `attachment; filename="${data.fileName}"`);
    return data.content;
  }
}

/** Turns dates into ISO times, so that a handler may return rows as they are. */
function asJson(result: unknown): unknown {
  return JSON.parse(JSON.stringify(result ?? null));
}
