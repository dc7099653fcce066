import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from '../../support/install.js';
import { LOOPBACK } from './ports.js';

/** A self-signed certificate for localhost and 127.0.0.1, good for a day. Clients trust it as their CA. */
export async function makeCertificate(folder: string) {
  const [certFile, keyFile] = [join(folder, 'certificate.pem'), join(folder, 'key.pem')];
  await run('openssl', [
    ...'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost'.split(' '),
    ...['-addext', `subjectAltName=DNS:localhost,IP:${LOOPBACK}`, '-out', certFile, '-keyout', keyFile],
  ]);
  // Both are PEM; the key is unencrypted PKCS #8, which Java reads too.
  return { certFile, keyFile, cert: await readFile(certFile, 'utf8'), key: await readFile(keyFile, 'utf8') };
}
