// A backup is a gzip stream of frames, each "<kind> <length>\n<payload>": a header, then each table followed by its
// rows in COPY's text format, then the sequences, and last the SHA-256 of all that came before.
import { createHash } from 'node:crypto';
import { SetupError } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { z } from 'zod';

const FORMAT_VERSION = 1;
const MAGIC = 'tollgate-backup';
const MAX_FRAME_BYTES = 4_000_000;
const MAX_FRAME_PREFIX_BYTES = 40;

const name = z.string().max(200);

export const headerFrame = z.object({
  release: name,
  createdAt: z.iso.datetime(),
  /** Fingerprints of the values of TOLLGATE_SECRET. */
  secretIds: z.array(name),
  migrations: z.record(z.enum(SERVICES), z.array(name)),
});
export const tableFrame = z.object({ schema: z.enum(SERVICES), name, columns: z.array(name) });
export const sequencesFrame = z.array(z.object({ schema: z.enum(SERVICES), name, value: z.string().regex(/^-?\d+$/) }));

export type Header = z.output<typeof headerFrame>;
export type Table = z.output<typeof tableFrame>;
export type Sequences = z.output<typeof sequencesFrame>;

export interface Frame {
  kind: string;
  payload: Buffer;
}

export const jsonFrame = (kind: string, value: object): Frame => ({
  kind,
  payload: Buffer.from(JSON.stringify(value)),
});

export const damaged = (why: string): SetupError => new SetupError(`The backup is damaged: ${why}.`);
export const notABackup = (): SetupError => new SetupError('This is not a file that "tollgate backup" wrote.');

export function parseFrame<T>(frame: Frame | undefined, kind: string, schema: z.ZodType<T>): T {
  try {
    if (frame?.kind === kind) return schema.parse(JSON.parse(frame.payload.toString()));
  } catch {
    // Reported below, like a missing frame.
  }
  throw damaged(`a ${kind} frame is missing or cannot be read`);
}

export async function* encode(frames: AsyncIterable<Frame> | Iterable<Frame>): AsyncGenerator<Buffer> {
  const hash = createHash('sha256');
  const bytes = (kind: string, payload: Buffer): Buffer => {
    const frame = Buffer.concat([Buffer.from(`${kind} ${payload.length}\n`), payload]);
    hash.update(frame);
    return frame;
  };
  yield bytes(MAGIC, Buffer.from(String(FORMAT_VERSION)));
  for await (const { kind, payload } of frames) {
    for (let at = 0; at < payload.length; at += MAX_FRAME_BYTES)
      yield bytes(kind, payload.subarray(at, at + MAX_FRAME_BYTES));
  }
  yield bytes('checksum', Buffer.from(hash.copy().digest('hex')));
}

async function* splitFrames(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncGenerator<Frame & { whole: Buffer }> {
  let buffered: Buffer = Buffer.alloc(0);
  let makeError = notABackup;
  for await (const chunk of chunks) {
    buffered = Buffer.concat([buffered, chunk]);
    for (;;) {
      const start = buffered.subarray(0, MAX_FRAME_PREFIX_BYTES).indexOf('\n') + 1;
      if (start === 0 && buffered.length < MAX_FRAME_PREFIX_BYTES) break;
      const [, kind, length] = /^([a-z-]+) (\d+)\n$/.exec(buffered.toString('latin1', 0, start)) ?? [];
      if (!kind || Number(length) > MAX_FRAME_BYTES) throw makeError();
      const end = start + Number(length);
      if (buffered.length < end) break;
      yield { kind, payload: buffered.subarray(start, end), whole: buffered.subarray(0, end) };
      buffered = buffered.subarray(end);
      makeError = (): SetupError => damaged('it is cut short or garbled');
    }
  }
  if (buffered.length > 0) throw makeError();
}

/** Verifies the checksum after the last frame, so callers must commit nothing until the generator ends. */
export async function* decode(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Frame, undefined> {
  const hash = createHash('sha256');
  let state: 'new' | 'open' | 'checked' = 'new';
  for await (const { kind, payload, whole } of splitFrames(chunks)) {
    if (state === 'checked') throw damaged('something follows its end');
    if (state === 'new') checkVersion({ kind, payload });
    else if (kind !== 'checksum') yield { kind, payload };
    else if (payload.toString() !== hash.copy().digest('hex')) throw damaged('its checksum does not match');
    state = kind === 'checksum' ? 'checked' : 'open';
    hash.update(whole);
  }
  if (state !== 'checked') throw state === 'new' ? notABackup() : damaged('it is cut short');
}

function checkVersion({ kind, payload }: Frame): void {
  if (kind !== MAGIC) throw notABackup();
  if (payload.toString() !== String(FORMAT_VERSION))
    throw new SetupError('The backup is in a newer format. Restore it with the release that wrote it, or a later one.');
}
