import { z } from 'zod';

/** Where an OAuth 2 token comes from: an issuer's endpoint, or a command. */
export const tokenSettings = z
  .strictObject({
    token_url: z
      .url({ protocol: /^https?$/, error: 'expected an http or https URL' })
      .regex(/^\w+:\/\/[^/@]+(\/|$)/, 'expected a URL with no password'),
    client_id: z.string().min(1),
    client_secret: z.string().min(1),
    /** With it, the token is a user's. Without, it is the client's own. */
    refresh_token: z.string().min(1),
    scope: z.string(),
    audience: z.string(),
    /** A line for the shell, or a program and its arguments. */
    token_command: z.union([z.string().min(1), z.array(z.string()).min(1)]),
  })
  .partial();
export type TokenSettings = z.infer<typeof tokenSettings>;
