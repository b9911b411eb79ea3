import { JetStreamApiError } from '@nats-io/jetstream';
import { connectionErrorReason, SetupError } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';

/** The codes of JetStream's API errors. */
export const CODES = {
  accountStorageExceeded: 10002,
  consumerNotFound: 10014,
  serverStorageExceeded: 10023,
  maxConsumers: 10026,
  maxStreams: 10027,
  notEnabledForAccount: 10039,
  insufficientStorage: 10047,
  streamNotFound: 10059,
  storeFailed: 10077,
  maxBytesRequired: 10113,
  maxStreamBytesExceeded: 10122,
};

const NO_STORAGE = "The server's max_file_store, or the account's max_file, has no room left";

const REMEDIES: Record<number, string> = {
  [CODES.accountStorageExceeded]: "The account's max_file is used up",
  [CODES.serverStorageExceeded]: NO_STORAGE,
  [CODES.insufficientStorage]: NO_STORAGE,
  [CODES.maxConsumers]: `Tollgate needs ${SERVICES.length} consumers: raise max_consumers of the account or the stream`,
  [CODES.maxStreams]: "Tollgate needs one stream: raise the account's max_streams",
  [CODES.notEnabledForAccount]: 'Enable JetStream for this account',
  [CODES.storeFailed]: "Check the stream's max_bytes, max_msgs and max_msg_size, and the server's disk",
  [CODES.maxStreamBytesExceeded]: "Raise the account's disk_max_stream_bytes",
};

export function hasCode(error: unknown, ...codes: number[]): boolean {
  return error instanceof JetStreamApiError && codes.includes(error.code);
}

/** The server's message, and the setting to change. */
export function jetStreamErrorReason(error: unknown): string {
  const reason = connectionErrorReason(error);
  if (error instanceof Error && error.name === 'JetStreamNotEnabled')
    return `${reason} Start nats-server with -js, and enable JetStream for this account.`;
  const remedy = error instanceof JetStreamApiError ? REMEDIES[error.code] : undefined;
  return remedy ? `${reason} ${remedy}.` : reason;
}

export function cannotUseJetStream(error: unknown): SetupError {
  return new SetupError(`Cannot use JetStream at NATS_URL: ${jetStreamErrorReason(error)}`);
}
