import { messageOf, SettingsError } from '../../model/errors.js';
import { UNKNOWN_AUTHORITY } from '../tls/certificates.js';

/** Wrong password, unknown role, unknown database. */
const REFUSED_LOGIN = new Set(['28P01', '28000', '3D000']);
const TOO_MANY_CONNECTIONS = '53300';

/** What to do about a fault that no retry mends. */
function remedyFor({ code = '', message, syscall }: NodeJS.ErrnoException): string | undefined {
  if (UNKNOWN_AUTHORITY.test(message)) {
    return (
      "Its certificate is from a private authority, and unlike in psql, sslmode=require checks it. Download the authority's " +
      'certificate from your provider, and add &sslrootcert=/path/to/ca.pem to DATABASE_URL. ' +
      'To encrypt without the check, as psql does, add &uselibpqcompat=true instead.'
    );
  }
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return 'Use the name that is in the certificate. To check only the authority in sslrootcert, set sslmode=verify-ca&uselibpqcompat=true in DATABASE_URL.';
  }
  if (syscall === 'open') return 'Check sslrootcert, sslcert and sslkey in DATABASE_URL.';
  if (/does not support SSL/.test(message))
    return 'Turn TLS on there, or set sslmode=disable in DATABASE_URL.';
  if (/no encryption|SSL off|SSL required/.test(message))
    return 'If it wants TLS, set sslmode=require in DATABASE_URL.';
  return undefined;
}

/** For `catch`: says why no connection was made, and what to do. */
export function explainConnection(error: NodeJS.ErrnoException): never {
  const message = messageOf(error);
  const remedy = remedyFor(error);
  if (remedy) throw new SettingsError(`Cannot connect to Postgres: ${message}. ${remedy}`);
  // PgBouncer has one code for all its refusals.
  if (REFUSED_LOGIN.has(error.code ?? '') || /authentication failed|no such (database|user)/.test(message))
    throw new SettingsError(`Postgres refused the login: ${message}. Check DATABASE_URL.`);
  if (error.code === TOO_MANY_CONNECTIONS)
    throw new Error(`Postgres: ${message}. Lower database_connections, or connect through a pooler.`);
  throw error;
}
