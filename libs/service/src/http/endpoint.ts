import { applyDecorators, HttpCode, RequestMapping, RequestMethod, SetMetadata } from '@nestjs/common';
import type { ManagementScope } from '@tollgate/contracts';
import type { z } from 'zod';

export const ENDPOINT = Symbol('endpoint');

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'ALL';
type RouteLine = `${Method} ${string}`;

export interface EndpointOptions {
  summary: string;
  /** Defaults to 200. */
  status?: number;
  /** A schema reads JSON. `bytes` gives a Buffer. Without either, the body is left unread on the raw request. */
  body?: z.ZodType | 'bytes';
  /** In bytes. Defaults to 256 kB. */
  bodyLimit?: number;
  query?: z.ZodType;
  /** The shape of `data`, from which unlisted fields are dropped. Without it the result is sent with no envelope. */
  response?: z.ZodType;
  /** Fields of `data` that a replay under an Idempotency-Key leaves out. */
  secretFields?: string[];
  /** For the OpenAPI document: what the other fields cannot tell it. */
  document?: {
    description?: string;
    /** The media types of a body that the handler reads itself. */
    accepts?: string[];
    /** The media types of a `Download`. */
    downloads?: string[];
    /** The shape of a response that has no envelope. */
    plainResponse?: z.ZodType;
    /** Required request headers, each with its meaning. */
    headers?: Record<string, string>;
  };
}

export interface AccountAccess {
  /** Null lets any of the account's credentials in. */
  scope: ManagementScope | null;
  /** This scope lets a caller in too, and the handler decides what each of the two allows. */
  orScope?: ManagementScope;
  /** Any secret key may call it, scope or not. */
  anySecretKey?: boolean;
  /** A suspended account may always read. This lets it make this change too. */
  whileSuspended?: boolean;
  /** A test key may read. This lets it make this change too, and the handler keeps it to test data. */
  testKeys?: boolean;
}

export type Access =
  | ({ kind: 'account' } & AccountAccess)
  | { kind: 'operator' }
  | { kind: 'internal' }
  /** The gateway checks nothing. `proof` says what the handler checks instead, or why nothing needs checking. */
  | { kind: 'open'; proof: string };

/** One declaration feeds the router, the guard, validation and the OpenAPI document. */
export interface Endpoint extends EndpointOptions {
  method: Method;
  paths: string[];
  access: Access;
}

function declare(line: RouteLine, prefixes: string[], access: Access, options: EndpointOptions): MethodDecorator {
  const [method, path] = line.split(' ') as [Method, string];
  const endpoint: Endpoint = { ...options, method, paths: prefixes.map((prefix) => prefix + path), access };
  return applyDecorators(
    RequestMapping({ method: RequestMethod[method], path: endpoint.paths }),
    HttpCode(options.status ?? 200),
    SetMetadata(ENDPOINT, endpoint),
  );
}

/** `GET /api-keys` serves customers under /v1, and the operator under /admin/v1/accounts/{accountId}. */
export function AccountEndpoint(line: RouteLine, options: EndpointOptions & AccountAccess): MethodDecorator {
  const { scope, orScope, anySecretKey, whileSuspended, testKeys } = options;
  const access: Access = { kind: 'account', scope, orScope, anySecretKey, whileSuspended, testKeys };
  return declare(line, ['/v1', '/admin/v1/accounts/:accountId'], access, options);
}

/** The path is below /admin/v1. */
export function OperatorEndpoint(line: RouteLine, options: EndpointOptions): MethodDecorator {
  return declare(line, ['/admin/v1'], { kind: 'operator' }, options);
}

export function OpenEndpoint(line: RouteLine, options: EndpointOptions & { proof: string }): MethodDecorator {
  return declare(line, [''], { kind: 'open', proof: options.proof }, options);
}

/** For other services only. The gateway forwards nothing to it. */
export function InternalEndpoint(line: RouteLine, options: EndpointOptions): MethodDecorator {
  return declare(line, [''], { kind: 'internal' }, options);
}
