import { request as httpRequest, type IncomingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** Parsed JSON, which a test reads as it likes. */
export type AnyJson = ReturnType<typeof JSON.parse>;

export interface RequestOptions {
  method?: string;
  /** Sent as X-Api-Key. */
  key?: string;
  bearer?: string;
  headers?: Record<string, string | string[]>;
  /** An object is sent as JSON. */
  body?: string | Buffer | object;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  rawHeaders: string[];
  bytes: Buffer;
  text: string;
  /** Undefined unless the body is JSON. */
  json: AnyJson;
  /** The `data` and `error` fields of the response envelope. */
  data: AnyJson;
  error: string | undefined;
}

function parse(text: string): { data?: unknown; error?: string } | undefined {
  try {
    return JSON.parse(text) as object;
  } catch {
    return undefined;
  }
}

/** Unlike fetch, it sends the path and any header (Host and Origin too) exactly as given, and follows no redirect. */
export function send(
  origin: string,
  path: string,
  { method, key, bearer, headers, body }: RequestOptions = {},
): Promise<Reply> {
  const isJson = typeof body === 'object' && !Buffer.isBuffer(body);
  const payload = isJson ? JSON.stringify(body) : body;
  const all = {
    ...(key === undefined ? {} : { 'x-api-key': key }),
    ...(bearer === undefined ? {} : { authorization: `Bearer ${bearer}` }),
    ...(isJson ? { 'content-type': 'application/json' } : {}),
    ...(payload === undefined || headers?.['transfer-encoding']
      ? {}
      : { 'content-length': Buffer.byteLength(payload) }),
    ...headers,
  };
  return new Promise((resolve, reject) => {
    const options = { path, method: method ?? (body === undefined ? 'GET' : 'POST'), headers: all, agent: false };
    const request = httpRequest(origin, options, (response) => {
      buffer(response).then((bytes) => {
        const text = bytes.toString();
        const json = parse(text);
        const { statusCode: status = 0, headers, rawHeaders } = response;
        resolve({ status, headers, rawHeaders, bytes, text, json, data: json?.data, error: json?.error });
        request.destroy();
      }, reject);
    });
    request.setHeader('connection', headers?.connection ?? 'keep-alive');
    request.on('error', reject).end(payload === undefined ? undefined : Buffer.from(payload));
  });
}
