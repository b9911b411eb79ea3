import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { freePort, until } from '@tollgate/testing';

const flat = (attributes = []) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

/** An OTLP receiver for JSON over HTTP. While `hung`, it takes connections and never answers. */
export async function startCollector() {
  const port = await freePort();
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => '{}');
    if (collector.hung) return void collector.ignored++;
    collector.received += body;
    for (const { resource, scopeSpans } of JSON.parse(body).resourceSpans ?? []) {
      const service = flat(resource.attributes)['service.name'];
      for (const span of scopeSpans.flatMap(({ spans }) => spans))
        collector.spans.push({ ...span, service, attributes: flat(span.attributes) });
    }
    response.setHeader('content-type', 'application/json').end('{}');
  });
  const collector = {
    url: `http://127.0.0.1:${port}`,
    spans: [],
    received: '',
    hung: false,
    ignored: 0,
    /** Waits for a span that matches and for all of its ancestors. The root comes first. */
    ancestry: (matches) =>
      until(() => {
        const chain = [collector.spans.find(matches)];
        while (chain[0]?.parentSpanId) {
          const { traceId, parentSpanId } = chain[0];
          chain.unshift(collector.spans.find((one) => one.traceId === traceId && one.spanId === parentSpanId));
        }
        return chain[0] && chain;
      }),
    close: () => server.close().closeAllConnections(),
  };
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return collector;
}
