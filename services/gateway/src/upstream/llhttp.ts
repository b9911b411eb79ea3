// Node's own HTTP parser, which `node:http` is built on. Its module is not documented, so only this file names it.

export interface Parser {
  /** Callbacks, at the positions that `HTTPParser` names. */
  [position: number]: unknown;
  initialize(type: number, resource: object, maxHeaderSize: number, leniency: number): void;
  /** The number of bytes that it took. */
  execute(bytes: Buffer): number | NodeJS.ErrnoException;
  finish(): NodeJS.ErrnoException | undefined;
  close(): void;
}

type Constant =
  | 'RESPONSE'
  | 'kLenientNone'
  | 'kOnMessageBegin'
  | 'kOnHeaders'
  | 'kOnHeadersComplete'
  | 'kOnBody'
  | 'kOnMessageComplete';

type Binding = { HTTPParser?: Record<Constant, number> & (new () => Parser) } | undefined;

const found = (process.getBuiltinModule('node:_http_common') as Binding)?.HTTPParser;
if (!found) throw new Error(`Node ${process.version} does not offer its HTTP parser. Run Tollgate on Node 24 or 26.`);

export const HTTPParser = found;
