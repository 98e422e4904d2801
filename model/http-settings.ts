import { z } from 'zod';
import { toNumber } from './numbers.js';
import { size } from './sensors/quantities.js';

export const DEFAULT_PORT = 8080;

const PORT = 'expected a port from 0 to 65535';

/** True for `localhost` and for loopback addresses, with or without IPv6's brackets. */
export const isLoopback = (host: string): boolean =>
  /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

const token = z
  .string('expected text; put the token in quotes')
  .regex(/^[!-~]{16,}$/, 'expected at least 16 ASCII characters and no space. Try: openssl rand -hex 24')
  .optional();

/** The `http` section of quakeline.yaml. */
export const httpSettings = z
  .strictObject({
    host: z
      .union([z.hostname(), z.ipv6()], { error: 'expected a host name or an IP address, with no port' })
      .default('127.0.0.1'),
    /** Unset, it is the default port, or any free one when that is taken. 0 is any free one. */
    port: z.preprocess(toNumber, z.int(PORT).min(0, PORT).max(65_535, PORT)).optional(),
    token,
    write_token: token,
    ingest_token: token,
    ingest_size: size.prefault('1MB'),
    ingest_rate: z.int().min(1).default(1000),
  })
  .refine((http) => !http.write_token || http.write_token !== http.token, {
    path: ['write_token'],
    error: 'must differ from http.token, or everyone who reads could write',
  })
  .refine(
    ({ ingest_token, token, write_token }) => !ingest_token || ![token, write_token].includes(ingest_token),
    {
      path: ['ingest_token'],
      error: 'must differ from the other tokens, since every device has it',
    },
  );

export type HttpSettings = z.infer<typeof httpSettings>;
