import { jsonOf, TollgateError } from '../error.ts';

export interface RequestOptions {
  /** Makes a POST safe to send again. The repeat gets the first answer, without its secrets. */
  idempotencyKey?: string;
  /** Takes the place of the client's time-out. */
  signal?: AbortSignal;
}

export interface Connection {
  baseUrl: string;
  basePath: string;
  credential: string;
  timeout: number;
  fetch: typeof fetch;
}

interface Input extends RequestOptions {
  params?: Record<string, string>;
  query?: Record<string, string | number | boolean | string[] | undefined>;
  body?: unknown;
  /** Set for a body that is not JSON, which is then sent as it is. */
  contentType?: string;
}

type Routes<Api> = Record<keyof Api, { input: object; output: unknown }>;
type Arguments<In> = Partial<In> extends In ? [input?: In & RequestOptions] : [input: In & RequestOptions];
type ItemOf<Page> = { [Field in keyof Page]-?: Page[Field] extends (infer Item)[] ? Item : never }[keyof Page];
type Paged<Api extends Routes<Api>> = {
  [Route in keyof Api]: Api[Route]['output'] extends { nextCursor: string | null } ? Route : never;
}[keyof Api];

function fill(template: string, params: Input['params'] = {}): string {
  return template.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = params[name] ?? '';
    // These values would change which route the URL matches.
    if (['', '.', '..'].includes(value)) throw new TypeError(`${template} needs params.${name}.`);
    return encodeURIComponent(value);
  });
}

/** Routes are named as in the docs, such as "GET /v1/api-keys". A refusal rejects with a `TollgateError`. */
export class ManagementClient<Api extends Routes<Api>> {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Resolves to the answer's `data`. */
  call<Route extends keyof Api & string>(
    route: Route,
    ...[input]: Arguments<Api[Route]['input']>
  ): Promise<Api[Route]['output']> {
    return this.#data(route, input);
  }

  /** Every item of a list, fetching pages as they are needed. */
  async *each<Route extends Paged<Api> & string>(
    route: Route,
    ...[given]: Arguments<Api[Route]['input']>
  ): AsyncGenerator<ItemOf<Api[Route]['output']>> {
    const input: Input = given ?? {};
    let cursor = input.query?.cursor;
    do {
      const page = (await this.#data(route, { ...input, query: { ...input.query, cursor } })) as {
        nextCursor?: string;
      };
      yield* (Object.values(page as object).find(Array.isArray) ?? []) as ItemOf<Api[Route]['output']>[];
      cursor = page.nextCursor;
    } while (cursor);
  }

  /** Resolves to the response itself, for a download such as CSV. */
  download<Route extends keyof Api & string>(
    route: Route,
    ...[input]: Arguments<Api[Route]['input']>
  ): Promise<Response> {
    return this.#send(route, input);
  }

  async #data(route: string, input?: Input): Promise<unknown> {
    const response = await this.#send(route, input);
    if (response.headers.has('content-disposition')) throw new TypeError(`${route} sent a file. Use download().`);
    const body = Object(await jsonOf(response)) as { success?: unknown; data?: unknown };
    if (body.success !== true) throw new TollgateError(response, body);
    return body.data;
  }

  async #send(route: string, { params, query = {}, body, contentType, ...options }: Input = {}): Promise<Response> {
    const { baseUrl, basePath, credential, timeout, fetch: send } = this.#connection;
    const [method, template = ''] = route.split(' ');
    const url = new URL(baseUrl + fill(template, params).replace(/^\/v1/, () => basePath));
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    const headers = new Headers({ authorization: `Bearer ${credential}` });
    if (body !== undefined) headers.set('content-type', contentType ?? 'application/json');
    if (options.idempotencyKey !== undefined) headers.set('idempotency-key', options.idempotencyKey);
    const response = await send(url, {
      method,
      headers,
      body: contentType ? (body as BodyInit) : JSON.stringify(body),
      // Following a redirect would silently turn a POST into a GET.
      redirect: 'manual',
      signal: options.signal ?? AbortSignal.timeout(timeout),
    });
    if (!response.ok) throw new TollgateError(response, await jsonOf(response));
    return response;
  }
}
