import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../scratch.ts';

/** Each part as PEM text and as a file. A child process trusts it with NODE_EXTRA_CA_CERTS set to `caFile`. */
export interface Certificate {
  ca: string;
  cert: string;
  key: string;
  caFile: string;
  certFile: string;
  keyFile: string;
}

const OPENSSL_CONFIG = `
[req]
distinguished_name = name
[name]
[ca]
basicConstraints = critical, CA:TRUE
keyUsage = critical, keyCertSign
[cert]
subjectAltName = DNS:localhost, IP:127.0.0.1, IP:::1
extendedKeyUsage = serverAuth, clientAuth
`;

/** A new authority, and a certificate from it for localhost, 127.0.0.1 and ::1. */
export function makeCertificate(): Certificate {
  const folder = scratchFolder('certificate');
  writeFileSync(join(folder, 'openssl.cnf'), OPENSSL_CONFIG);
  const issue = (name: string, rest: string): void => {
    const request = `req -x509 -config openssl.cnf -extensions ${name} -days 7 -out ${name}.pem -keyout ${name}.key`;
    const args = `${request} -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 ${rest}`.split(' ');
    execFileSync('openssl', args, { cwd: folder, stdio: 'pipe' });
  };
  issue('ca', '-subj /CN=test-authority');
  issue('cert', '-subj /CN=localhost -CA ca.pem -CAkey ca.key');
  const [caFile, certFile, keyFile] = [join(folder, 'ca.pem'), join(folder, 'cert.pem'), join(folder, 'cert.key')];
  const read = (path: string): string => readFileSync(path, 'utf8');
  return { ca: read(caFile), cert: read(certFile), key: read(keyFile), caFile, certFile, keyFile };
}
