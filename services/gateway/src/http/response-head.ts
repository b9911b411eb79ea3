import { STATUS_CODES } from 'node:http';

/** The status line and headers as text, for a raw socket that Node's HTTP server no longer manages. */
export function serializeResponseHead(status: number, headers: readonly string[]): string {
  const lines = headers.map((text, index) => (index % 2 === 0 ? `${text}: ` : `${text}\r\n`));
  return `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n`;
}
