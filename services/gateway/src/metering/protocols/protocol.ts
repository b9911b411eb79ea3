import type { Route } from '@tollgate/config';
import type { Price, Quantities } from '@tollgate/contracts';
import type { ErrorFormat } from '../../http/error-format.ts';
import type { JsonObject } from '../json/json-object.ts';
import type { UsageReader } from '../usage-reader.ts';

/** An API's dialect: which calls it has, what bounds their usage, where it reports that, and how its SDKs read an error. */
export interface Protocol {
  /** Any other request gets a 404. */
  operations: readonly Operation[];
  errors: ErrorFormat;
}

export interface Operation {
  method: 'GET' | 'POST';
  /** How the path ends. */
  path: string;
  /** Throws an ApiError to refuse the request. An operation without it takes no body, and uses no meter. */
  read?(body: JsonObject, options: RouteOptions): ProtocolRequest;
}

export type RouteOptions = Pick<Route, 'allowStateful' | 'meters'>;

export interface ProtocolRequest {
  model: string | undefined;
  /** Whether the caller asked for an event stream. */
  stream: boolean;
  /** The greatest likely usage. */
  hold: Quantities;
  /** False if these prices would give a part of the call away. */
  isPriced: (prices: readonly Price[]) => boolean;
  /** What the upstream is sent. */
  body: Buffer[];
  reader: UsageReader;
}
