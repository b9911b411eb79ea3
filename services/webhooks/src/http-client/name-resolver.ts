import { lookup, Resolver } from 'node:dns/promises';
import { readFile } from 'node:fs/promises';

export type Resolve = (name: string) => Promise<string[]>;

/** Names that no customer's DNS server answers for: those without a dot, and those under .local or .localhost. */
const LOCAL_NAME = /^[^.]+\.?$|\.local(host)?\.?$/;

async function isInHostsFile(name: string): Promise<boolean> {
  const hosts = await readFile('/etc/hosts', 'utf8').catch(() => '');
  return hosts.replace(/#.*/g, '').toLowerCase().split(/\s+/).includes(name);
}

/**
 * `dns.lookup` runs on libuv's small thread pool, which a customer's unresponsive DNS server could exhaust. So it gets
 * only local names. All others go through c-ares, which uses no thread.
 */
export function nameResolver(dns = new Resolver({ timeout: 2_000, tries: 2 })): Resolve {
  return async (name) => {
    if (LOCAL_NAME.test(name) || (await isInHostsFile(name))) {
      return (await lookup(name, { all: true })).map(({ address }) => address);
    }
    const answers = await Promise.allSettled([dns.resolve4(name), dns.resolve6(name)]);
    const addresses = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
    if (addresses.length === 0) throw new Error(`${name} has no address`);
    return addresses;
  };
}
