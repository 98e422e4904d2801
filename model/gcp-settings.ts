import { z } from 'zod';

const endpoint = z.url({ protocol: /^https?$/ }).optional();

/** The `gcp` section of quakeline.yaml. The patterns also keep these names safe inside SQL and object paths. */
export const gcpSettings = z.strictObject({
  project: z
    .string()
    .regex(/^[a-z][a-z0-9.:-]*$/, 'expected a project id')
    .optional(),
  bucket: z
    .string()
    .regex(/^[a-z0-9][a-z0-9._-]+$/, "expected a bucket's name, without gs://")
    .optional(),
  dataset: z.string().regex(/^\w+$/, 'expected letters, digits and underscores').default('quakeline'),
  location: z
    .string()
    .regex(/^[\w-]+$/, 'expected a location such as US or europe-west1')
    .default('US'),
  /** A service account's key file. Without it, Google's application default credentials apply. */
  key_file: z.string().optional(),
  storage_endpoint: endpoint,
  bigquery_endpoint: endpoint,
  /** Emulators that already run, for the `emulator` target to use in place of its own. */
  emulator: z
    .strictObject({ storage_endpoint: endpoint, bigquery_endpoint: endpoint })
    .refine((both) => !both.storage_endpoint === !both.bigquery_endpoint, 'set both endpoints or neither')
    .prefault({}),
});
export type GcpSettings = z.infer<typeof gcpSettings>;
