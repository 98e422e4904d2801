import { z } from 'zod';

/** Paths of PEM files: the authority to trust in place of the public ones, and a client certificate with its key. */
export const tlsFiles = z.strictObject({ ca: z.string(), cert: z.string(), key: z.string() }).partial();
export type TlsFiles = z.infer<typeof tlsFiles>;
