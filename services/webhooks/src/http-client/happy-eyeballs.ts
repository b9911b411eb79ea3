import { connect, isIPv4, type Socket } from 'node:net';

const ATTEMPT_DELAY_MS = 250;
/** Bounds the sockets that one name can tie up. A further attempt replaces the oldest, after a longer delay. */
const MAX_PARALLEL_ATTEMPTS = 3;
const REPLACEMENT_DELAY_MS = 2_000;

/** Alternates IPv4 and IPv6, starting with the family of the first address. */
function interleave(addresses: readonly string[]): string[] {
  const [first = [], second = []] = Map.groupBy(addresses, isIPv4).values();
  return [
    ...first.flatMap((address, index) => [address, ...second.slice(index, index + 1)]),
    ...second.slice(first.length),
  ];
}

/**
 * Resolves to the first connection that any of the addresses accepts (RFC 8305). Node's `autoSelectFamily` abandons an
 * attempt when it starts the next, and so never reaches a distant server whose other addresses are unreachable.
 */
export function connectToAny(addresses: readonly string[], port: number, signal: AbortSignal): Promise<Socket> {
  const { promise, resolve, reject } = Promise.withResolvers<Socket>();
  const untried = interleave(addresses);
  const attempts = new Set<Socket>();
  let timer: NodeJS.Timeout | undefined;

  const abandon = (socket: Socket): void => void attempts.delete(socket.destroy());
  const finish = (): void => {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
    attempts.forEach(abandon);
  };
  const fail = (error: unknown): void => {
    finish();
    reject(error);
  };
  const abort = (): void => fail(signal.reason);

  function attemptNext(): void {
    clearTimeout(timer);
    const host = untried.shift();
    if (host === undefined) return;
    const [oldest] = attempts;
    if (oldest && attempts.size === MAX_PARALLEL_ATTEMPTS) abandon(oldest);
    const socket = connect({ host, port, noDelay: true });
    attempts.add(socket);
    socket.on('connect', () => {
      attempts.delete(socket);
      finish();
      resolve(socket);
    });
    socket.on('error', (error) => {
      if (!attempts.delete(socket)) return;
      if (attempts.size + untried.length === 0) fail(error);
      else attemptNext();
    });
    timer = setTimeout(attemptNext, attempts.size < MAX_PARALLEL_ATTEMPTS ? ATTEMPT_DELAY_MS : REPLACEMENT_DELAY_MS);
  }

  signal.addEventListener('abort', abort);
  if (signal.aborted) abort();
  else attemptNext();
  return promise;
}
