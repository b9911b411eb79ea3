import { HTTPParser } from './llhttp.ts';

const MAX_HEADER_SIZE = 64_000;
/** What the parser may be told about the rest of a message. */
const [AS_STATED, NO_BODY, OTHER_PROTOCOL] = [0, 1, 2];

export class ResponseHead {
  /** In lower case, one for each pair of `fields`. */
  readonly names: string[] = [];

  constructor(
    readonly status: number,
    readonly reason: string,
    /** Names and values in turn, as they were written, with one character for each byte. */
    readonly fields: readonly string[],
  ) {
    for (let i = 0; i < fields.length; i += 2) this.names.push(fields[i]?.toLowerCase() ?? '');
  }

  /** Repeats are joined by commas. */
  get(name: string): string | undefined {
    let value: string | undefined;
    for (let at = this.names.indexOf(name); at >= 0; at = this.names.indexOf(name, at + 1)) {
      value = value === undefined ? this.fields[2 * at + 1] : `${value}, ${this.fields[2 * at + 1]}`;
    }
    return value;
  }
}

/** What one read from the socket added to the response. */
export class ParseResult {
  head: ResponseHead | undefined;
  readonly chunks: Buffer[] = [];
  ended = false;
  /** With `ended`: nothing followed, and the connection may carry another request. */
  reusable = false;
  /** After a 101: the first bytes of the other protocol. */
  rest: Buffer | undefined;
  error: NodeJS.ErrnoException | undefined;
}

export function codedError(code: string): NodeJS.ErrnoException {
  return Object.assign(new Error(code), { code });
}

/** Parses one response at a time. llhttp's callbacks only record what they see, so none can re-enter the parser. */
export class ResponseParser {
  readonly #parser = new HTTPParser();
  #result = new ParseResult();
  #fields: string[] = [];
  #status = 0;
  #method = '';
  #mayUpgrade = false;
  #keepAlive = false;

  constructor() {
    const parser = this.#parser;
    parser.initialize(HTTPParser.RESPONSE, {}, MAX_HEADER_SIZE, HTTPParser.kLenientNone);
    parser[HTTPParser.kOnMessageBegin] = (): void => {
      this.#result.reusable = false;
      // These would be the trailers of the response before.
      if (this.#fields.length > 0) this.#fields = [];
    };
    // llhttp delivers a long list of headers in several calls.
    parser[HTTPParser.kOnHeaders] = (fields: string[]): void => void this.#fields.push(...fields);
    parser[HTTPParser.kOnHeadersComplete] = this.#onHead;
    parser[HTTPParser.kOnBody] = (chunk: Buffer): void => {
      if (!this.#result.ended && !this.#result.error) this.#result.chunks.push(chunk);
    };
    parser[HTTPParser.kOnMessageComplete] = (): void => {
      const result = this.#result;
      if (this.#status < 200 || result.ended || result.error) return;
      result.ended = true;
      result.reusable = this.#keepAlive;
    };
  }

  /** Call it before each response. */
  expect(method: string, mayUpgrade: boolean): void {
    this.#method = method;
    this.#mayUpgrade = mayUpgrade;
    this.#status = 0;
  }

  /** Nothing in the result points into `bytes`. */
  read(bytes: Buffer): ParseResult {
    const result = (this.#result = new ParseResult());
    const taken = this.#parser.execute(bytes);
    if (typeof taken !== 'number') {
      result.reusable = false;
      if (!result.ended) result.error ??= taken;
    } else if (result.head?.status === 101) result.rest = Buffer.from(bytes.subarray(taken));
    return result;
  }

  /** The server has closed the connection. That ends a body of no stated length, and is an error for anything else. */
  finish(): ParseResult {
    const result = (this.#result = new ParseResult());
    this.#parser.finish();
    result.reusable = false;
    if (!result.ended) result.error = codedError('ECONNRESET');
    return result;
  }

  close(): void {
    this.#parser.close();
  }

  readonly #onHead = (
    _major: number,
    _minor: number,
    fields: string[] | undefined,
    _method: unknown,
    _url: unknown,
    status: number,
    reason: string,
    upgrade: boolean,
    keepAlive: boolean,
  ): number => {
    const result = this.#result;
    if (result.ended || result.error) return NO_BODY;
    this.#status = status;
    if (status < 100 || (status === 101 && !(upgrade && this.#mayUpgrade))) {
      result.error = codedError('HPE_INVALID_STATUS');
      return NO_BODY;
    }
    if (status < 200 && status !== 101) return NO_BODY;
    const head = new ResponseHead(status, reason, fields ?? this.#fields.splice(0));
    // Transfer-Encoding is not passed on, so the client could not undo any coding but chunked, which we undo.
    if (!/^(chunked|identity)$/i.test(head.get('transfer-encoding') ?? 'chunked')) {
      result.error = codedError('HPE_INVALID_TRANSFER_ENCODING');
      return NO_BODY;
    }
    result.head = head;
    if (status === 101) return OTHER_PROTOCOL;
    const bodiless = this.#method === 'HEAD' || status === 204 || status === 304;
    // Some servers send the body that they announced all the same, and it must not pass for the next response.
    this.#keepAlive = keepAlive && !(bodiless && (this.#method === 'HEAD' || announcesBody(head)));
    return bodiless ? NO_BODY : AS_STATED;
  };
}

function announcesBody(head: ResponseHead): boolean {
  return Number(head.get('content-length')) > 0 || head.names.includes('transfer-encoding');
}
