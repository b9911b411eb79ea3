import { connect } from 'node:net';
import { until } from '@tollgate/testing';

/** A connection on which the test writes the bytes itself. */
export function rawConnection(origin, firstBytes) {
  const socket = connect(Number(new URL(origin).port), '127.0.0.1');
  const connection = {
    socket,
    received: '',
    closed: false,
    waitFor: (text) => until(() => connection.received.includes(text), { what: `${text} on the connection` }),
  };
  socket.on('data', (chunk) => (connection.received += chunk.toString('latin1')));
  socket.on('error', () => undefined).on('close', () => (connection.closed = true));
  socket.write(firstBytes, 'latin1');
  return connection;
}

export const head = (line, ...headers) => [`${line} HTTP/1.1`, 'Host: api.test', ...headers, '', ''].join('\r\n');
