import { RequestError, requestErrorOf } from './request-error.ts';

export type RouteTable<Routes> = Record<keyof Routes, { input: object; output: unknown }>;

interface Input {
  params?: Record<string, string>;
  query?: Record<string, string | number | string[] | undefined>;
  body?: unknown;
}

interface Access {
  /** Without a token, requests use the sign-in cookie. */
  token?: string;
  onUnauthorized?: () => void;
}

const TIMEOUT_MS = 30_000;

/** Routes such as `GET /api-keys/{keyId}`, below one base path. */
export class Api<Routes extends RouteTable<Routes>> {
  constructor(
    readonly base: string,
    private readonly access: Access = {},
  ) {}

  below<Others extends RouteTable<Others>>(path: string): Api<Others> {
    return new Api(this.base + path, this.access);
  }

  async call<Route extends keyof Routes & string>(
    route: Route,
    input: Routes[Route]['input'],
    headers?: Record<string, string>,
  ): Promise<Routes[Route]['output']> {
    const response = await this.#send(route, input, headers);
    const body = (await response.json().catch(() => null)) as { data?: unknown } | null;
    if (body?.data === undefined) throw new RequestError('The answer could not be read. Try again shortly.');
    return body.data;
  }

  async file<Route extends keyof Routes & string>(route: Route, input: Routes[Route]['input']): Promise<Blob> {
    return (await this.#send(route, input)).blob();
  }

  async #send(route: string, { params, query, body }: Input, extra?: Record<string, string>): Promise<Response> {
    const [method, template = ''] = route.split(' ');
    const path = template.replace(/\{(\w+)\}/g, (_, name: string) => encodeURIComponent(params?.[name] ?? ''));
    const given = Object.entries(query ?? {}).filter(([, value]) => value !== undefined && value !== '');
    const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
    const { token, onUnauthorized } = this.access;
    const response = await fetch(this.base + path + (search && `?${search}`), {
      method,
      headers: {
        ...(body === undefined ? {} : { 'Content-Type': 'application/json' }),
        ...(token === undefined ? {} : { Authorization: `Bearer ${token}` }),
        ...extra,
      },
      body: JSON.stringify(body),
      credentials: token === undefined ? 'same-origin' : 'omit',
      // The page's own policy, no-referrer, would make some browsers send "Origin: null".
      referrerPolicy: 'same-origin',
      cache: 'no-store',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(() => {
      throw new RequestError('The server could not be reached. Check your connection and try again.');
    });
    if (response.status === 401) onUnauthorized?.();
    if (!response.ok) throw await requestErrorOf(response);
    return response;
  }
}
