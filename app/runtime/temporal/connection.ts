import { readPem } from '../../../adapters/tls/certificates.js';
import { messageOf, SettingsError, TerminalError } from '../../../model/errors.js';
import type { Config } from '../settings/schema.js';

/** What both the client and the worker need to connect. */
export function connectionOptions(address: string, { api_key, tls, tls_cert, tls_key }: Config['temporal']) {
  if (!tls_cert && !tls_key) return { address, apiKey: api_key, tls: tls ?? api_key !== undefined };
  if (!tls_cert || !tls_key)
    throw new SettingsError('Set both temporal.tls_cert and temporal.tls_key, or neither.');
  return {
    address,
    apiKey: api_key,
    tls: {
      clientCertPair: {
        crt: readPem('temporal.tls_cert', tls_cert),
        key: readPem('temporal.tls_key', tls_key),
      },
    },
  };
}

export const unreachable = (address: string) => (error: unknown) => {
  throw new TerminalError(
    `Cannot reach Temporal at ${address}: ${messageOf(error)}\n` +
      'Start it, or unset TEMPORAL_ADDRESS to have one started for you. `quakeline run --direct` needs none.',
  );
};
