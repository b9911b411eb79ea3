import { jetstreamManager, type AccountLimits, type StreamInfo } from '@nats-io/jetstream';
import { SetupError } from '@tollgate/config';
import { SERVICES } from '@tollgate/contracts';
import { connectToNats, type NatsSettings } from './connection.ts';
import { cannotUseJetStream } from './errors.ts';
import { eventLossWarning, StreamManager } from './stream-manager.ts';

function blockingLimit(limits: AccountLimits, streams: number, stream: StreamInfo | undefined): string | undefined {
  if (!stream && limits.max_streams > 0 && streams >= limits.max_streams)
    return `the account's max_streams of ${limits.max_streams} is reached, and Tollgate needs one`;
  const tooFew = [limits.max_consumers, stream?.config.max_consumers ?? 0].find(
    (max) => max > 0 && max < SERVICES.length,
  );
  if (tooFew) return `max_consumers is ${tooFew}, and Tollgate needs ${SERVICES.length}`;
  return limits.max_storage === 0 && !stream ? "the account's max_file allows no file storage" : undefined;
}

/** Connects and reads JetStream's limits, without creating anything. Throws a SetupError if Tollgate could not run. */
export async function inspectNats(settings: NatsSettings): Promise<{ detail: string; warnings: string[] }> {
  const nats = await connectToNats(settings);
  try {
    const account = await (await jetstreamManager(nats, { checkAPI: false })).getAccountInfo();
    const stream = await new StreamManager(nats).info();
    // A hosted account has limits for each number of replicas.
    const replicas = stream?.config.num_replicas ?? (nats.info?.cluster ? 3 : 1);
    const { limits, streams } = (replicas === 1 ? account.tiers?.R1 : account.tiers?.R3) ?? account;
    const blocked = blockingLimit(limits, streams, stream);
    if (blocked) throw new Error(blocked);
    const warning = stream && eventLossWarning(stream.config);
    const state = stream ? `${stream.state.messages} events in its stream` : 'no stream yet';
    return { detail: `NATS ${nats.info?.version} with JetStream, ${state}`, warnings: warning ? [warning] : [] };
  } catch (error) {
    throw error instanceof SetupError ? error : cannotUseJetStream(error);
  } finally {
    await nats.close();
  }
}
