import { once } from 'node:events';
import { connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import {
  connectionErrorReason,
  isUpstreamName,
  readUpstreamHeaders,
  SetupError,
  upstreamOf,
  type ConfigFile,
  type Environment,
} from '@tollgate/config';
import { request } from 'undici';
import type { Check, Inspection } from './check-result.ts';

const TIMEOUT_MS = 5_000;

/** Sends no request, since any path of somebody's API may have an effect. */
async function inspectConnection({ protocol, hostname, port }: URL): Promise<Inspection> {
  const secure = protocol === 'https:';
  const address = { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (secure ? 443 : 80)) };
  const socket = secure
    ? connectTls({ ...address, servername: isIP(address.host) ? undefined : address.host })
    : connect(address);
  socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error('connect ETIMEDOUT')));
  try {
    await once(socket, secure ? 'secureConnect' : 'connect');
    return { detail: secure ? 'It accepts connections, with a valid certificate' : 'It accepts connections' };
  } catch (error) {
    throw new SetupError(connectionErrorReason(error));
  } finally {
    socket.destroy();
  }
}

/** Asks as the gateway's health check does. The response is never quoted, as it may repeat a header's value. */
async function inspectHealth(origin: string, path: string, headers: string[]): Promise<Inspection> {
  const options = { headers, reset: true, signal: AbortSignal.timeout(TIMEOUT_MS) };
  const { statusCode, body } = await request(origin + path, options).catch((error: unknown) => {
    throw new SetupError(`GET ${path} failed: ${connectionErrorReason(error)}`);
  });
  await body.dump().catch(() => undefined);
  const detail = `GET ${path} answers ${statusCode}`;
  if (statusCode < 400) return { detail };
  const remedy =
    statusCode === 401 || statusCode === 403
      ? "Check the credential in the upstream's headers"
      : 'Check healthPath, and the server';
  throw new SetupError(`${detail}, so this server would get no calls. ${remedy}.`);
}

/** One check for each server of a named upstream, and for each other server that a route names. */
export function upstreamChecks(config: ConfigFile, { upstreamSecret }: Environment): Check[] {
  const ownHeaders = readUpstreamHeaders(config.upstreams, process.env);
  const secret = upstreamSecret ? [`${config.brand}-Secret`, upstreamSecret] : [];
  const ofRoutes = config.routes.flatMap(({ upstream, testUpstream }) => [upstream, testUpstream ?? []].flat());
  const checks = new Map<string, Check>();
  for (const reference of new Set([...Object.keys(config.upstreams), ...ofRoutes])) {
    const { urls, healthPath } = upstreamOf(config, reference);
    const own = ownHeaders.get(reference) ?? [];
    const replacesSecret = own.some((text, at) => at % 2 === 0 && text.toLowerCase() === secret[0]?.toLowerCase());
    const headers = replacesSecret ? own : [...secret, ...own];
    for (const url of urls.map((text) => new URL(text))) {
      const name = isUpstreamName(reference) ? `Upstream ${reference} at ${url.origin}` : `Upstream ${url.origin}`;
      const run = (): Promise<Inspection> =>
        healthPath ? inspectHealth(url.origin, healthPath, headers) : inspectConnection(url);
      checks.set(name, { name, run });
    }
  }
  return [...checks.values()];
}
