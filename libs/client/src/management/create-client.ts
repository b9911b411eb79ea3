import type { CustomerApi, OperatorApi } from './api.generated.ts';
import { ManagementClient, type Connection } from './management-client.ts';

export interface ClientOptions {
  baseUrl?: string;
  /** The gateway's `management.basePath`. Defaults to /v1. */
  basePath?: string;
  /** In milliseconds, for each request. Defaults to 30,000. */
  timeout?: number;
  fetch?: typeof fetch;
}

function setting(given: string | undefined, option: string, variable: string): string {
  // A value that was read from a file usually ends in a line break.
  const value = (given ?? globalThis.process?.env[variable])?.trim();
  if (!value) throw new TypeError(`Pass ${option}, or set ${variable}.`);
  // Checked here because fetch's own error would quote the value, which may be a secret.
  if (/[^!-~]/.test(value)) throw new TypeError(`${option} (${variable}) has a space or an odd character in it.`);
  return value;
}

function connection(baseUrl: string, credential: string, options: ClientOptions): Connection {
  if (!/^https?:\/\//i.test(baseUrl)) throw new TypeError(`The URL ${baseUrl} must start with https:// or http://.`);
  const { basePath = '/v1', timeout = 30_000, fetch: send = fetch } = options;
  return { baseUrl: baseUrl.replace(/\/+$/, ''), basePath, credential, timeout, fetch: send };
}

/** For a customer, on the public port. It reads TOLLGATE_URL and TOLLGATE_KEY unless told otherwise. */
export function createClient(options: ClientOptions & { key?: string } = {}): ManagementClient<CustomerApi> {
  const key = setting(options.key, 'key', 'TOLLGATE_KEY');
  return new ManagementClient(connection(setting(options.baseUrl, 'baseUrl', 'TOLLGATE_URL'), key, options));
}

/** For the operator, on the admin port. It reads TOLLGATE_ADMIN_URL and TOLLGATE_ADMIN_TOKEN unless told otherwise. */
export function createAdminClient(options: ClientOptions & { token?: string } = {}): ManagementClient<OperatorApi> {
  const token = setting(options.token, 'token', 'TOLLGATE_ADMIN_TOKEN');
  const baseUrl = setting(options.baseUrl, 'baseUrl', 'TOLLGATE_ADMIN_URL');
  return new ManagementClient(connection(baseUrl, token, options));
}
