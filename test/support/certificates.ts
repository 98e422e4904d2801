import { join } from 'node:path';
import { runProgram } from '../../app/services/programs.js';
import { scratch } from './homes.js';

/** A private authority, with a certificate for a server of the given names and one for a client. All are paths. */
export async function certificates(...names) {
  const folder = scratch();
  async function issue(name, ...flags) {
    const [cert, key] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    await runProgram('openssl', [
      ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' '),
      ...['-subj', `/CN=${name}`, '-keyout', key, '-out', cert, ...flags],
    ]);
    return { cert, key };
  }
  const { cert: ca, key } = await issue('authority');
  const signed = ['-CA', ca, '-CAkey', key, '-addext', 'basicConstraints=CA:FALSE'];
  const server = await issue(
    'server',
    ...signed,
    '-addext',
    `subjectAltName=${names.map((name) => `DNS:${name}`)}`,
  );
  return { ca, server, client: await issue('client', ...signed) };
}
