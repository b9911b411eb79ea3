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

/** What some bytes added to a response. */
export class Progress {
  head: ResponseHead | undefined;
  readonly chunks: Buffer[] = [];
  ended = false;
  /** With `ended`: nothing followed, and the connection may carry another request. */
  reusable = false;
  /** After a 101: the first bytes of the other protocol. */
  rest: Buffer | undefined;
  error: NodeJS.ErrnoException | undefined;
}

export function failure(code: string): NodeJS.ErrnoException {
  return Object.assign(new Error(code), { code });
}

/** Turns a connection's bytes into one response at a time. The parser's callbacks only take notes, so none can re-enter it. */
export class ResponseReader {
  readonly #parser = new HTTPParser();
  #progress = new Progress();
  #fields: string[] = [];
  #status = 0;
  #method = '';
  #mayUpgrade = false;
  #keepAlive = false;

  constructor() {
    const parser = this.#parser;
    parser.initialize(HTTPParser.RESPONSE, {}, MAX_HEADER_SIZE, HTTPParser.kLenientNone);
    parser[HTTPParser.kOnMessageBegin] = (): void => {
      this.#progress.reusable = false;
      // These would be the trailers of the response before.
      if (this.#fields.length > 0) this.#fields = [];
    };
    // Many headers come in instalments.
    parser[HTTPParser.kOnHeaders] = (fields: string[]): void => void this.#fields.push(...fields);
    parser[HTTPParser.kOnHeadersComplete] = this.#onHead;
    parser[HTTPParser.kOnBody] = (chunk: Buffer): void => {
      if (!this.#progress.ended && !this.#progress.error) this.#progress.chunks.push(chunk);
    };
    parser[HTTPParser.kOnMessageComplete] = (): void => {
      const progress = this.#progress;
      if (this.#status < 200 || progress.ended || progress.error) return;
      progress.ended = true;
      progress.reusable = this.#keepAlive;
    };
  }

  /** Before each response. */
  expect(method: string, mayUpgrade: boolean): void {
    this.#method = method;
    this.#mayUpgrade = mayUpgrade;
    this.#status = 0;
  }

  /** Nothing in the result points into `bytes`. */
  read(bytes: Buffer): Progress {
    const progress = (this.#progress = new Progress());
    const taken = this.#parser.execute(bytes);
    if (typeof taken !== 'number') {
      progress.reusable = false;
      if (!progress.ended) progress.error ??= taken;
    } else if (progress.head?.status === 101) progress.rest = Buffer.from(bytes.subarray(taken));
    return progress;
  }

  /** The other side has closed, which ends a body of no stated length and breaks off anything else. */
  finish(): Progress {
    const progress = (this.#progress = new Progress());
    this.#parser.finish();
    progress.reusable = false;
    if (!progress.ended) progress.error = failure('ECONNRESET');
    return progress;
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
    const progress = this.#progress;
    if (progress.ended || progress.error) return NO_BODY;
    this.#status = status;
    if (status < 100 || (status === 101 && !(upgrade && this.#mayUpgrade))) {
      progress.error = failure('HPE_INVALID_STATUS');
      return NO_BODY;
    }
    if (status < 200 && status !== 101) return NO_BODY;
    const head = (progress.head = new ResponseHead(status, reason, fields ?? this.#fields.splice(0)));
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
