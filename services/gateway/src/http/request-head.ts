import type { IncomingMessage } from 'node:http';
import type { Problem } from '@tollgate/contracts';

const ABSOLUTE_FORM = /^https?:\/\/([^/?#]*)(.*)$/is;
/** Stricter than RFC 3986, which allows percent-encoding and punctuation that servers read in different ways. */
const HOST = /^(?:(?:[\w-]+\.)*[\w-]+\.?|\[[0-9a-f:.]+\])(?::\d{0,5})?$/i;
/** A client and a proxy before us may each have added it. */
const CONTINUE = /^100-continue(\s*,\s*100-continue)*$/i;

const invalid = (message: string): Problem => ({ code: 'invalid_request', message });

export function isValidHost(host: string): boolean {
  return host.length <= 260 && HOST.test(host);
}

/** The path with its query, and the host. A target that is a whole URL overrides the Host header (RFC 9112, 3.2.2). */
export function targetOf({ url = '/', headers }: IncomingMessage): { url: string; host: string } {
  const [, host, rest = ''] = (url[0] === '/' ? undefined : ABSOLUTE_FORM.exec(url)) ?? [];
  if (!host) return { url, host: headers.host ?? '' };
  return { url: rest.startsWith('/') ? rest : `/${rest}`, host };
}

/** What RFC 9110 and 9112 have a server refuse, beyond what Node's parser does. `host` is from `targetOf`. */
export function headProblem({ headers, httpVersion }: IncomingMessage, host: string): Problem | undefined {
  const { expect, 'transfer-encoding': coding } = headers;
  if (httpVersion !== '1.1' && httpVersion !== '1.0') return invalid('The request must be HTTP/1.1 or HTTP/1.0.');
  if (headers.host === undefined ? httpVersion !== '1.0' : headers.host.includes(','))
    return invalid('Host: send one header.');
  if (host !== '' && !isValidHost(host)) return invalid('Host: must be a host name or an address, and perhaps a port.');
  if (expect !== undefined && !CONTINUE.test(expect)) return invalid('Expect: only 100-continue is supported.');
  if (coding === undefined) return undefined;
  if (httpVersion === '1.0') return invalid('Transfer-Encoding: HTTP/1.0 has none. Send Content-Length.');
  if (coding.toLowerCase() === 'chunked') return undefined;
  return { code: 'not_implemented', message: 'Transfer-Encoding: only chunked is supported. Use Content-Encoding.' };
}

/** The answer to a request that Node's parser gave up on. Undefined if the connection itself failed. */
export function parserProblem(
  error: NodeJS.ErrnoException & { rawPacket?: Buffer },
  maxHeaderSize: number,
): Problem | undefined {
  const { code = '', message } = error;
  const start = error.rawPacket?.toString('latin1', 0, maxHeaderSize) ?? '';
  if (code === 'HPE_HEADER_OVERFLOW') {
    const overflow = /^[A-Z]+ \S+$/.test(start) ? 'uri_too_long' : 'headers_too_large';
    return { code: overflow, message: `The request line and headers may be at most ${maxHeaderSize} bytes.` };
  }
  if (code === 'HPE_INVALID_METHOD' && /^[A-Z-]+ \S+ HTTP\/1\.[01]\r\n/.test(start))
    return { code: 'not_implemented', message: 'The gateway does not know this method.' };
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return { code: 'request_timeout' };
  return code.startsWith('HPE_') ? invalid(`The request is not valid HTTP. ${message}.`) : undefined;
}
