export type ClientType = 'confidential' | 'public';

const LOOPBACK = new Set(['localhost', '127.0.0.1', '[::1]']);

const isSecureLoopback = (url: URL): boolean => url.protocol === 'https:' && LOOPBACK.has(url.hostname);

/** A native app may use its own scheme, and any port on loopback (RFC 8252). */
export function isNativeApp(type: ClientType, uris: readonly string[]): boolean {
  return type === 'public' && !uris.some((uri) => isSecureLoopback(new URL(uri)));
}

/** Returns an error message if any of the redirect URIs is not allowed. */
export function checkRedirectUris(type: ClientType, uris: readonly string[]): string | undefined {
  for (const [index, uri] of uris.entries()) {
    const url = /^[\x21-\x7e]+$/.test(uri) ? URL.parse(uri) : null;
    if (!url) return `redirectUris.${index}: must be a whole URL in ASCII, with no spaces.`;
    if (/[#*]/.test(uri) || url.username || url.password)
      return `redirectUris.${index}: must have no fragment, wildcard or user name, as it is matched exactly.`;
  }
  const native = isNativeApp(type, uris);
  const index = uris.findIndex((uri) => {
    const { protocol, hostname } = new URL(uri);
    if (protocol === 'http:') return !LOOPBACK.has(hostname);
    return protocol !== 'https:' && !(native && protocol.includes('.'));
  });
  if (index === -1) return undefined;
  return `redirectUris.${index}: must be https, or http on loopback. An installed public client may also use a scheme such as com.example.app.`;
}
