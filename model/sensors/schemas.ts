import { z } from 'zod';
import { tlsFiles } from '../tls-settings.js';

export const registrySettings = z.strictObject({
  url: z.url({ protocol: /^https?$/, error: 'expected an http or https URL' }).optional(),
  username: z.string().optional(),
  password: z.string().optional(),
  tls: tlsFiles.optional(),
});
export type RegistrySettings = z.infer<typeof registrySettings>;

export interface RegisteredSchema {
  /** AVRO, PROTOBUF or JSON. */
  type: string;
  text: string;
  /** The schemas that it may use, by name, each after those that it uses in turn. */
  references: Map<string, string>;
}

/** Where the schemas of Avro and Protobuf messages come from. */
export interface Schemas {
  /** The text of a schema file, or of the file that it imports under that name. */
  file(path: string, imported?: string): Promise<string>;
  /**
   * Each of a registry's contexts has its own ids, and the topic tells which context is meant.
   * Undefined when the registry answers that it has no such id. It throws when the registry does not answer.
   */
  registered(id: number, topic?: string): Promise<RegisteredSchema | undefined>;
}
