import type { IncomingMessage, ServerResponse } from 'node:http';
import { newId, RELOAD_PATH, renderProblem, type Problem, type RenderedProblem } from '@tollgate/contracts';
import { messageOf } from '@tollgate/telemetry';
import { checkAdminToken } from './admin-token.ts';
import type { Runtime } from './runtime.ts';

const JSON_HEADERS = ['Content-Type', 'application/json; charset=utf-8', 'Cache-Control', 'no-store'];

/** Answers `POST /admin/v1/reload`, and returns false for any other request. */
export function answerReload(
  request: IncomingMessage,
  response: ServerResponse,
  runtime: Runtime,
  requestId?: string,
): boolean {
  if (request.method !== 'POST' || request.url?.split('?')[0] !== RELOAD_PATH) return false;
  const id = requestId ?? newId('req');
  const respond = ({ status, headers, body }: RenderedProblem): true => {
    response.writeHead(status, [...headers, 'X-Request-Id', id]).end(body);
    return true;
  };
  const refuse = (problem: Problem): true => respond(renderProblem(problem, id, runtime.config.errors));
  const problem = checkAdminToken(request.headers.authorization, runtime.env.adminToken);
  if (problem) return refuse(problem);
  try {
    return respond({
      status: 200,
      headers: JSON_HEADERS,
      body: JSON.stringify({ success: true, data: runtime.reload() }),
    });
  } catch (error) {
    return refuse({ code: 'invalid_configuration', message: messageOf(error) });
  }
}
