import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

/** Below the range from which Linux and macOS give ports to outgoing connections. */
const RANGE = [11_000, 32_000] as const;

/**
 * Reserves a loopback TCP port for this process, even while nothing listens on it. The reservation is the UDP port of
 * the same number, which other test runs check, and which the kernel releases when this process ends.
 */
export async function freePort(): Promise<number> {
  for (let attempt = 0; attempt < 1_000; attempt++) {
    const port = randomInt(...RANGE);
    const claim = createSocket('udp4').unref();
    try {
      await once(claim.bind(port, '127.0.0.1'), 'listening');
      const probe = createServer().listen(port, '127.0.0.1');
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      return port;
    } catch {
      claim.close();
    }
  }
  throw new Error(`No port is free between ${RANGE.join(' and ')}`);
}
