import type { Endpoint, OpenApi, Parameter } from '../reference/document.ts';
import type { ExampleBody } from '../reference/example.ts';
import { firstChoice } from '../reference/schemas.ts';

const MAX_SHOWN_CHARACTERS = 100_000;

export interface Reply {
  status: number;
  milliseconds: number;
  requestId: string | null;
  text: string;
}

export const inputName = ({ in: place, name }: Parameter): string => `${place}:${name}`;

function textOf(form: FormData, name: string): string {
  const value = form.get(name);
  return typeof value === 'string' ? value : '';
}

function urlOf(document: OpenApi, { path, parameters }: Endpoint, origin: string, form: FormData): URL {
  const filled = path.replace(/\{([^{}]+)\}/g, (_, name: string) => encodeURIComponent(textOf(form, `path:${name}`)));
  // A browser resolves these, and the key would go to another route than the one shown.
  if (/[/\\](\.|%2e){1,2}([/\\?#]|$)/i.test(filled.replace(/\s/g, '')))
    throw new Error('A path cannot have . or .. as a segment.');
  const url = new URL(origin + filled);
  for (const one of parameters.filter(({ in: place }) => place === 'query')) {
    const text = textOf(form, inputName(one));
    const values = one.explode && firstChoice(document, one.schema).items ? text.split(/, */) : [text];
    for (const value of values) if (value) url.searchParams.append(one.name, value);
  }
  return url;
}

function payloadOf({ type, fields }: ExampleBody, form: FormData): BodyInit | null {
  if (!fields) return form.get('body');
  const payload = type.includes('form-data') ? new FormData() : new URLSearchParams();
  for (const field of fields) {
    const value = form.get(inputName(field)) ?? '';
    if (typeof value === 'string') {
      if (value) payload.append(field.name, value);
    } else if (value.name && payload instanceof FormData) payload.append(field.name, value);
  }
  return payload;
}

/** The request that a filled-in form stands for. It carries no cookie, so it can do only what its key can. */
export function requestOf(
  { document, endpoint, body, origin }: { document: OpenApi; endpoint: Endpoint; body?: ExampleBody; origin: string },
  form: FormData,
  credential: Record<string, string>,
): Request {
  const given = endpoint.parameters
    .filter((one) => one.in === 'header')
    .map((one) => [one.name, textOf(form, inputName(one))] as const)
    .filter(([, value]) => value);
  return new Request(urlOf(document, endpoint, origin, form), {
    method: endpoint.method,
    headers: {
      ...Object.fromEntries(given),
      ...(body && !body.fields && { 'Content-Type': body.type }),
      ...credential,
    },
    body: body && payloadOf(body, form),
    credentials: 'omit',
    redirect: 'manual',
    cache: 'no-store',
  });
}

function indented(text: string): string {
  try {
    // Numbers keep their digits where the browser can, as an id may be past what a double holds.
    const { rawJSON } = JSON as { rawJSON?: (source: string) => unknown };
    const keepDigits = (_: string, value: unknown, context?: { source: string }): unknown =>
      typeof value === 'number' && rawJSON && context ? rawJSON(context.source) : value;
    return JSON.stringify(JSON.parse(text, keepDigits), null, 2);
  } catch {
    return text;
  }
}

/** Reports the reply as it grows, so that a stream can be watched. */
export async function sendCall(request: Request, signal: AbortSignal, onReply: (reply: Reply) => void): Promise<void> {
  const started = performance.now();
  const response = await fetch(request, { signal });
  if (response.type === 'opaqueredirect') throw new Error('The answer is a redirect. Use curl to see where it leads.');
  const { status, headers } = response;
  const head = {
    status,
    milliseconds: Math.round(performance.now() - started),
    requestId: headers.get('x-request-id'),
  };
  const type = headers.get('content-type') ?? 'text/plain';
  if (!/json|xml|yaml|^text\//.test(type)) {
    await response.body?.cancel();
    return onReply({ ...head, text: `The body is ${type}. Use curl to save it.` });
  }
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let text = '';
  for (let part = await reader?.read(); part?.done === false; part = await reader?.read()) {
    text += part.value;
    if (text.length > MAX_SHOWN_CHARACTERS) {
      await reader?.cancel();
      return onReply({ ...head, text: `${text.slice(0, MAX_SHOWN_CHARACTERS)}\n… Use curl to get the rest.` });
    }
    onReply({ ...head, text });
  }
  onReply({ ...head, text: indented(text) });
}
