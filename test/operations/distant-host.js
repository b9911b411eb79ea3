// Loaded into the product with --import. It gives the name distant.test two addresses: one that takes 400 ms to connect
// and then leads to 127.0.0.1, and one on which nothing listens.
import dns from 'node:dns';
import { once } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import { createServer } from 'node:net';

const [SLOW, REFUSING] = ['127.0.0.3', '127.0.0.2'];

const { lookup } = dns;
dns.lookup = (name, options, done) => {
  if (name !== 'distant.test') return lookup(name, options, done);
  const addresses = [SLOW, REFUSING].map((address) => ({ address, family: 4 }));
  process.nextTick(() => (options.all ? done(null, addresses) : done(null, SLOW, 4)));
};
syncBuiltinESMExports();

const server = createServer().listen(0, '127.0.0.1');
await once(server, 'listening');
const tcp = Object.getPrototypeOf(server._handle);
server.close();
const { connect } = tcp;
tcp.connect = function (request, address, port) {
  if (address !== SLOW) return connect.call(this, request, address, port);
  // It does nothing on a handle that Node has closed meanwhile.
  setTimeout(() => connect.call(this, request, '127.0.0.1', port), 400);
  return 0;
};
