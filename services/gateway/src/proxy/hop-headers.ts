/** Headers that belong to one connection, and never cross a proxy. */
export const HOP_BY_HOP = [
  'connection',
  'proxy-connection',
  'keep-alive',
  'te',
  'transfer-encoding',
  'upgrade',
  'trailer',
];

/** The further headers that a Connection header names as its connection's own. */
export function namedByConnection(connection: string | undefined): ReadonlySet<string> | undefined {
  if (connection === undefined || connection === 'keep-alive' || connection === 'close') return undefined;
  const names = connection.toLowerCase().split(',');
  // Never drop Content-Length: that would change where the message ends.
  return new Set(names.map((name) => name.trim()).filter((name) => name !== 'content-length'));
}
