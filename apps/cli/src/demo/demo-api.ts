import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { answerChat, CHAT_PATH } from './demo-model.ts';

const FORECASTS = [
  { city: 'Lagos', sky: 'thunder', celsius: 31 },
  { city: 'Oslo', sky: 'snow', celsius: -4 },
  { city: 'Lima', sky: 'fog', celsius: 19 },
];

function handleRequest(request: IncomingMessage, response: ServerResponse): void {
  const { url = '', headers } = request;
  if (url.startsWith(CHAT_PATH)) return void answerChat(request, response).catch(() => response.destroy());
  if (url.startsWith('/ticks')) {
    response.writeHead(200, { 'Content-Type': 'text/event-stream' });
    const timer = setInterval(() => response.write(`data: ${new Date().toISOString()}\n\n`), 1_000);
    return void response.on('close', () => clearInterval(timer));
  }
  const caller = { account: headers['tollgate-account'], key: headers['tollgate-key'], plan: headers['tollgate-plan'] };
  response.writeHead(200, { 'Content-Type': 'application/json' });
  response.end(`${JSON.stringify({ forecasts: FORECASTS, caller })}\n`);
}

/** The demo's upstream. It identifies callers only by the gateway's headers. */
export function createDemoApi(): Server {
  return createServer(handleRequest);
}
