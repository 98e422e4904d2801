import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { messageOf, SettingsError } from '../../model/errors.js';
import type { TlsFiles } from '../../model/tls-settings.js';

/** The certificate or key at the path that a setting names. */
export function readPem(setting: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new SettingsError(`${setting} cannot be read: ${messageOf(error)}`);
  }
}

/** Node's options for the files under a setting. */
export const tlsOptions = (setting: string, files: TlsFiles = {}): { [Key in keyof TlsFiles]: Buffer } =>
  Object.fromEntries(Object.entries(files).map(([key, path]) => [key, readPem(`${setting}.${key}`, path)]));

/** Hosted services route by the name in the handshake. An address may not stand there. */
export const serverName = (host: string): string | undefined =>
  isIP(host.replace(/^\[|\]$/g, '')) ? undefined : host;

export const UNKNOWN_AUTHORITY =
  /self.signed certificate|unable to (verify the first|get (local )?issuer) certificate/;

/** A fault's message, with the remedy if it is one that the files under `setting` mend. */
export function withTlsRemedy(message: string, setting: string): string {
  if (UNKNOWN_AUTHORITY.test(message))
    return `${message}. Set ${setting}.ca to the PEM file of the authority that signed the server's certificate`;
  const alert = /alert (certificate required|bad certificate|unknown ca|certificate unknown)/.exec(message);
  if (!alert) return message;
  // OpenSSL wraps the alert in codes and the name of its own source file.
  const plain = message.replace(/\w+:error:\w+:SSL routines:.*/s, alert[0]);
  return `${plain}. Set ${setting}.cert and ${setting}.key to a client certificate that the server accepts`;
}
