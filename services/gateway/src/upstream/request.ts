import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { Readable } from 'node:stream';
import { codedError } from './response-parser.ts';

const NOT_IN_A_PATH = /[^!-\xff]/;
/** Servers expect these to state a length, even when they have no body. */
const METHODS_WITH_BODY = new Set(['POST', 'PUT', 'PATCH', 'QUERY', 'PROPFIND', 'PROPPATCH']);

/** A body that is in memory already. */
export interface BufferedBody {
  chunks: Buffer[];
  onWritten: () => void;
}

export interface UpstreamRequest {
  method: string;
  path: string;
  host: string;
  /** The upstream's `keepAlive` setting. */
  keepAlive: number | undefined;
  /** Names and values in turn, without Host and without those that frame a message or steer a connection. */
  headers: readonly string[];
  body: Readable | BufferedBody | undefined;
  /** Undefined if the caller stated none. A body then goes in chunks. */
  length: number | undefined;
  webSocket: boolean;
}

function framing({ method, body, length }: UpstreamRequest): string {
  if (body) return length === undefined ? 'transfer-encoding: chunked\r\n' : `content-length: ${length}\r\n`;
  return length !== undefined || METHODS_WITH_BODY.has(method) ? 'content-length: 0\r\n' : '';
}

/**
 * Many servers do not read a body that they did not expect, and would parse it as the next request. Others answer HEAD
 * with a body. On a shared connection, either would hand one caller's response to another.
 */
export function endsConnection({ method, body, keepAlive }: UpstreamRequest): boolean {
  return keepAlive === 0 || method === 'HEAD' || (body !== undefined && !METHODS_WITH_BODY.has(method));
}

/** Returns Latin-1 text, one character for each byte. It throws on any text that could inject a line. */
export function serializeRequestHead(request: UpstreamRequest): string {
  const { method, path, host, headers, webSocket } = request;
  if (NOT_IN_A_PATH.test(path) || NOT_IN_A_PATH.test(host)) throw codedError('ERR_UNESCAPED_CHARACTERS');
  const connection = webSocket ? 'upgrade\r\nupgrade: websocket' : endsConnection(request) ? 'close' : 'keep-alive';
  let head = `${method} ${path} HTTP/1.1\r\nhost: ${host}\r\nconnection: ${connection}\r\n`;
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i] ?? '';
    const value = headers[i + 1] ?? '';
    validateHeaderName(name);
    validateHeaderValue(name, value);
    head += `${name}: ${value}\r\n`;
  }
  return `${head}${framing(request)}\r\n`;
}
