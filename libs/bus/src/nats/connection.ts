import { connect, credsAuthenticator, type NatsConnection } from '@nats-io/transport-node';
import { connectionErrorReason, SetupError } from '@tollgate/config';

export interface NatsSettings {
  /** Comma-separated servers. Each may have `user:password@` or `token@`, and tls:// requires TLS. */
  url: string;
  /** The text of a .creds file. */
  credentials?: string;
}

export async function connectToNats({ url, credentials }: NatsSettings): Promise<NatsConnection> {
  try {
    const servers = url.split(',').map((text) => new URL(text.trim()));
    const login = servers.find(({ username }) => username);
    const [user, pass] = [login?.username, login?.password].map((text) => text && decodeURIComponent(text));
    return await connect({
      name: 'tollgate',
      servers: servers.map(({ host }) => host),
      ...(pass ? { user, pass } : { token: user }),
      ...(credentials ? { authenticator: credsAuthenticator(Buffer.from(credentials)) } : {}),
      ...(servers.some(({ protocol }) => protocol === 'tls:') ? { tls: {} } : {}),
      timeout: 5_000,
      maxReconnectAttempts: -1,
      ignoreAuthErrorAbort: true,
      reconnectTimeWait: 250,
      pingInterval: 3_000,
      maxPingOut: 3,
      noAsyncTraces: true,
    });
  } catch (error) {
    throw new SetupError(`Cannot use NATS at NATS_URL: ${connectionErrorReason(error)}`);
  }
}
