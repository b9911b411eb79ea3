// What the APIs of language models have in common.
import { isModelPriced, MAX_QUANTITY } from '@tollgate/contracts';
import type { JsonObject } from '../json/json-object.ts';
import type { Selected, Selection } from '../json/selector.ts';
import { quantityOf, type Reading, type ResponseEnd, type UsageReader } from '../usage-reader.ts';
import type { ProtocolRequest, RouteOptions } from './protocol.ts';

const DEFAULT_INPUT_HOLD = 200_000;
const DEFAULT_OUTPUT_HOLD = 16_384;
const BYTES_PER_TOKEN = 4;
/** With these, routers such as OpenRouter and LiteLLM answer from a model other than the one that was priced. */
const FALLBACK_FIELDS = ['models', 'fallbacks'];
const PRICED_FIELDS = ['model', 'stream', 'stream_options', ...FALLBACK_FIELDS];

/** Embeddings have no output. */
interface TokenHold {
  input: number;
  output?: number;
}

function modelOf(body: JsonObject): string | undefined {
  const fallback = FALLBACK_FIELDS.find((key) => body.has(key));
  if (fallback) throw body.invalid(fallback, 'is not supported, as a call is priced by its one `model`.');
  return body.name('model');
}

/** A router such as LiteLLM lays `extra_body` over the request that it sends on. */
function refuseInExtraBody(body: JsonObject, keys: string[]): void {
  const extra = body.options('extra_body');
  const key = extra && keys.find((one) => extra.has(one));
  if (key) throw extra.invalid(key, 'must be a field of the request itself.');
}

export function inputHold(body: JsonObject, { meters }: RouteOptions): TokenHold {
  return { input: Math.min(body.bytes.length, meters?.input_tokens?.hold ?? DEFAULT_INPUT_HOLD) };
}

/** The fields of a request that say how much it may generate. */
export interface OutputFields {
  /** The operation's own bounds. */
  bounds: string[];
  /** Bounds that only some servers read. The others ignore them, so they can raise a hold and never lower it. */
  otherBounds?: string[];
  choices?: string[];
}

/** Servers differ in which field wins, so the largest counts. To some, a bound under 1 means no bound. */
export function tokenHold(
  body: JsonObject,
  options: RouteOptions,
  { bounds, otherBounds = [], choices = [] }: OutputFields,
): TokenHold {
  refuseInExtraBody(body, [...bounds, ...otherBounds, ...choices]);
  const unbounded = options.meters?.output_tokens?.hold ?? DEFAULT_OUTPUT_HOLD;
  const valuesOf = (keys: string[]): number[] =>
    keys.flatMap((key) => body.integer(key) ?? []).map((bound) => (bound < 1 ? unbounded : bound));
  const own = valuesOf(bounds);
  const count = Math.max(1, ...choices.map((key) => body.integer(key) ?? 1));
  const output = Math.max(...(own.length > 0 ? own : [unbounded]), ...valuesOf(otherBounds)) * count;
  return { ...inputHold(body, options), output: Math.min(output, MAX_QUANTITY) };
}

/** What one body or event says. Counts are cumulative, and anything but a count leaves the last one standing. */
export interface TokenReport {
  input?: unknown;
  cached?: unknown;
  cacheWrite?: unknown;
  output?: unknown;
  /** An output count that is sent before the output. It serves only as the least that an estimate may be. */
  placeholder?: unknown;
  /** The size of the generated text. */
  textBytes: number;
  /** The upstream broke off with an error. */
  failed?: boolean;
  hidden?: boolean;
}

export interface TokenFormat {
  selection: Selection;
  /** Whether the input count includes the tokens that were read from or written to the cache. */
  inputIncludesCache: boolean;
  report(document: Selected): TokenReport;
}

/** Undefined unless `value` is an object that has this field. */
export function fieldOf(value: unknown, key: string): unknown {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>)[key] : undefined;
}

/** Turns reports into four meters that do not overlap, and estimates what was never reported. */
class TokenReader implements UsageReader {
  readonly selection: Selection;
  #input: number | undefined;
  #cached = 0;
  #cacheWrite = 0;
  #output: number | undefined;
  #placeholder = 0;
  #unreportedBytes = 0;
  #failed = false;

  constructor(
    private readonly format: TokenFormat,
    private readonly requestBytes: number,
    private readonly hold: TokenHold,
  ) {
    this.selection = format.selection;
  }

  read(document: Selected): boolean {
    const report = this.format.report(document);
    const output = quantityOf(report.output);
    this.#input = quantityOf(report.input) ?? this.#input;
    this.#cached = quantityOf(report.cached) ?? this.#cached;
    this.#cacheWrite = quantityOf(report.cacheWrite) ?? this.#cacheWrite;
    this.#placeholder = quantityOf(report.placeholder) ?? this.#placeholder;
    this.#output = output ?? this.#output;
    this.#unreportedBytes = output === undefined ? this.#unreportedBytes + report.textBytes : 0;
    this.#failed ||= report.failed === true;
    return !report.hidden;
  }

  measure({ success, complete }: ResponseEnd): Reading {
    const missing: string[] = [];
    let input = this.#input ?? 0;
    let output = this.#output ?? this.#placeholder;
    const guessesInput = success && this.#input === undefined;
    if (guessesInput) {
      missing.push('input_tokens');
      input = Math.min(estimate(this.requestBytes), this.hold.input);
    }
    const outputHold = this.hold.output;
    if (success && outputHold !== undefined && (this.#output === undefined || this.#unreportedBytes > 0)) {
      missing.push('output_tokens');
      output = Math.max(output, Math.min((this.#output ?? 0) + estimate(this.#unreportedBytes), outputHold));
    }
    let [cached, cacheWrite] = [this.#cached, this.#cacheWrite];
    if (this.format.inputIncludesCache || guessesInput) {
      if (!guessesInput) cached = Math.min(cached, input);
      if (!guessesInput) cacheWrite = Math.min(cacheWrite, input - cached);
      input = Math.max(0, input - cached - cacheWrite);
    }
    return {
      quantities: {
        input_tokens: input,
        cached_input_tokens: cached,
        cache_write_tokens: cacheWrite,
        output_tokens: output,
        tokens: Math.min(input + cached + cacheWrite + output, MAX_QUANTITY),
      },
      estimated: missing.length > 0,
      unreadable: complete && !this.#failed ? missing : [],
    };
  }
}

function estimate(bytes: number): number {
  return Math.ceil(bytes / BYTES_PER_TOKEN);
}

export function tokenRequest(body: JsonObject, hold: TokenHold, format: TokenFormat): ProtocolRequest {
  refuseInExtraBody(body, PRICED_FIELDS);
  const model = modelOf(body);
  const { input, output = 0 } = hold;
  const generates = hold.output !== undefined;
  return {
    model,
    stream: generates && body.boolean('stream') === true,
    hold: { input_tokens: input, output_tokens: output, tokens: Math.min(input + output, MAX_QUANTITY) },
    isPriced: (prices) => isModelPriced(prices, model, generates),
    body: [body.bytes],
    reader: new TokenReader(format, body.bytes.length, hold),
  };
}
