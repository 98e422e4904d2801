import { readFile } from 'node:fs/promises';
import { get as getHttp, type IncomingMessage } from 'node:http';
import { get as getHttps } from 'node:https';
import { text } from 'node:stream/consumers';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { messageOf } from '../../model/errors.js';
import type { RegisteredSchema, RegistrySettings } from '../../model/sensors/schemas.js';
import { packagePath } from '../files/package-path.js';
import { jsonIn } from '../http/answers.js';
import { tlsOptions, withTlsRemedy } from '../tls/certificates.js';

const SETTING = 'sensors.schema_registry';
const TIMEOUT_MS = 10_000;
/** The registry's own code for an id that it lacks. A bare 404 comes from a wrong URL or a proxy. */
const NO_SUCH_SCHEMA = 40403;

const answer = z.object({
  schema: z.string(),
  subject: z.string().nullish(),
  schemaType: z.string().nullish(),
  references: z.array(z.object({ name: z.string(), subject: z.string(), version: z.int() })).nullish(),
});
type Answer = z.infer<typeof answer>;
const usages = z.array(z.object({ subject: z.string() }));

/** The `:.context:` that a subject starts with, unless it is in the default context. */
const contextOf = (subject = '') => /^:\.[^:]*:/.exec(subject)?.[0] ?? '';

/** The .proto files that a registry has built in, by the name under which they are imported. The build collects them. */
export const standardImports = async (): Promise<Map<string, string>> =>
  new Map(JSON.parse(await readFile(packagePath('dist/protobuf/imports.json'), 'utf8')));

/** A Confluent schema registry. Whatever is not its clear answer is thrown as an outage. */
export class SchemaRegistry {
  /** What an id stands for in a topic never changes. */
  private readonly known = new Map<string, RegisteredSchema>();
  private readonly absent = new LRUCache<string, true>({ max: 200_000 });

  constructor(private readonly settings: RegistrySettings & { url: string }) {}

  async schema(id: number, topic?: string): Promise<RegisteredSchema | undefined> {
    const key = `${id} ${topic}`;
    // Ids are signed 32-bit numbers, and the registry takes a larger one for a wrong path.
    if (this.absent.has(key) || id >= 2 ** 31) return undefined;
    const found = this.known.get(key) ?? (await this.find(`schemas/ids/${id}`, topic));
    if (found) this.known.set(key, found);
    // Unframed messages can name thousands of ids, and the first must not expire before the last is asked about.
    else this.absent.set(key, true, { ttl: 10_000 + 100 * this.absent.size });
    return found;
  }

  private async find(path: string, topic?: string): Promise<RegisteredSchema | undefined> {
    const query = topic && `?subject=${encodeURIComponent(`${topic}-value`)}`;
    // Subjects may be named after records instead, and some registries then find nothing under the topic's.
    const ofTopic = query ? await this.ask(path + query, answer, 'optional') : undefined;
    const found = ofTopic ?? (await this.ask(path, answer));
    if (!found) return undefined;
    let subject = found.subject ?? undefined;
    // Older registries do not say in which context they found it.
    if (ofTopic?.references?.length)
      subject ??= (await this.ask(`${path}/versions${query}`, usages, 'optional'))?.[0]?.subject;
    const type = found.schemaType ?? 'AVRO';
    const listed = await this.referencesOf(found, contextOf(subject), new Map());
    const builtIn = type === 'PROTOBUF' ? await standardImports() : [];
    return { type, text: found.schema, references: new Map([...builtIn, ...listed]) };
  }

  /** A reference is in the context of the schema that lists it, unless it names another. */
  private async referencesOf(
    { references }: Answer,
    context: string,
    texts: Map<string, string>,
  ): Promise<Map<string, string>> {
    for (const { name, subject, version } of references ?? []) {
      if (texts.has(name)) continue;
      const whole = contextOf(subject) ? subject : context + subject;
      const found = await this.ask(
        `subjects/${encodeURIComponent(whole)}/versions/${version}?deleted=true`,
        answer,
      );
      if (found) (await this.referencesOf(found, contextOf(whole), texts)).set(name, found.schema);
    }
    return texts;
  }

  /** A registry may lack or forbid what is `optional`. */
  private async ask<T>(path: string, shape: z.ZodType<T>, optional?: 'optional'): Promise<T | undefined> {
    const url = new URL(path, this.settings.url.replace(/\/*$/, '/'));
    const place = `The schema registry at ${url.host}`;
    const { status, body } = await this.get(url).catch((error) => {
      const cause = error.name === 'AbortError' ? 'it did not answer in time' : messageOf(error);
      throw new Error(`${place} cannot be reached: ${withTlsRemedy(cause, `${SETTING}.tls`)}`);
    });
    if (status === 404 && body.error_code === NO_SUCH_SCHEMA) return undefined;
    if (optional && (status === 403 || status === 404)) return undefined;
    const { data } = shape.safeParse(body);
    if (status === 200 && data) return data;
    const remedy =
      status === 401 || status === 403 ? `${SETTING}.username and password` : `it, and ${SETTING}.url`;
    throw new Error(`${place} answered ${status} for /${path}, with no schema. Check ${remedy}`);
  }

  /** Not with fetch, which cannot be given an authority or a client certificate. */
  private async get(url: URL): Promise<{ status: number | undefined; body: Record<string, unknown> }> {
    const { username, password = '', tls } = this.settings;
    const options = {
      ...tlsOptions(`${SETTING}.tls`, tls),
      ...(username && { auth: `${username}:${password}` }),
      headers: { accept: 'application/vnd.schemaregistry.v1+json, application/json' },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      (url.protocol === 'https:' ? getHttps : getHttp)(url, options, resolve).on('error', reject);
    });
    return { status: response.statusCode, body: jsonIn(await text(response)) };
  }
}
