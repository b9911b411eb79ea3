import { generateKeyPairSync, hash, sign } from 'node:crypto';
import { startUpstream, type RequestOptions, type Upstream } from '@tollgate/testing';

export interface Signer {
  pem: string;
  /** A report as GitHub sends it. */
  report(matches: unknown): RequestOptions & { body: string; headers: Record<string, string> };
}

export function newSigner(): Signer {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const pem = publicKey.export({ type: 'spki', format: 'pem' }).toString();
  return {
    pem,
    report(matches) {
      const body = JSON.stringify(matches);
      const headers = {
        'github-public-key-identifier': hash('sha256', pem),
        'github-public-key-signature': sign('sha256', Buffer.from(body), privateKey).toString('base64'),
      };
      return { body, headers };
    },
  };
}

/** Stands in for GitHub's list of public keys, at /keys. */
export function startGithub(pems: string[]): Promise<Upstream> {
  return startUpstream({
    keys: (_request, response) => {
      const keys = pems.map((key) => ({ key_identifier: hash('sha256', key), key, is_current: true }));
      response.end(JSON.stringify({ public_keys: keys }));
    },
  });
}
