// A backup is a gzip stream of frames, each "<kind> <length>\n<payload>": a header, then each table followed by its
// rows in COPY's text format, then the sequences, and last the SHA-256 of all that came before.
import { createHash } from 'node:crypto';
import { SetupError } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { z } from 'zod';

export const FORMAT_VERSION = 1;
const MAGIC = 'tollgate-backup';
const LARGEST_FRAME = 4_000_000;
const LONGEST_HEAD = 40;

const name = z.string().max(200);

export const headerFrame = z.object({
  release: name,
  createdAt: z.iso.datetime(),
  /** They name the values of TOLLGATE_SECRET without revealing them. */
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
    // The same fault as a frame that is missing.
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
    for (let at = 0; at < payload.length; at += LARGEST_FRAME)
      yield bytes(kind, payload.subarray(at, at + LARGEST_FRAME));
  }
  yield bytes('checksum', Buffer.from(hash.copy().digest('hex')));
}

async function* split(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Frame & { whole: Buffer }> {
  let held: Buffer = Buffer.alloc(0);
  let fault = notABackup;
  for await (const chunk of chunks) {
    held = Buffer.concat([held, chunk]);
    for (;;) {
      const start = held.subarray(0, LONGEST_HEAD).indexOf('\n') + 1;
      if (start === 0 && held.length < LONGEST_HEAD) break;
      const [, kind, length] = /^([a-z-]+) (\d+)\n$/.exec(held.toString('latin1', 0, start)) ?? [];
      if (!kind || Number(length) > LARGEST_FRAME) throw fault();
      const end = start + Number(length);
      if (held.length < end) break;
      yield { kind, payload: held.subarray(start, end), whole: held.subarray(0, end) };
      held = held.subarray(end);
      fault = (): SetupError => damaged('it is cut short or garbled');
    }
  }
  if (held.length > 0) throw fault();
}

/** It ends without an error only if the backup was whole, so nothing may be committed before it has. */
export async function* decode(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Frame, undefined> {
  const hash = createHash('sha256');
  let state: 'new' | 'open' | 'checked' = 'new';
  for await (const { kind, payload, whole } of split(chunks)) {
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
