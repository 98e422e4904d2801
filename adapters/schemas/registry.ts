import { get as getHttp, type IncomingMessage } from 'node:http';
import { get as getHttps } from 'node:https';
import { text } from 'node:stream/consumers';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { messageOf } from '../../model/errors.js';
import { jsonIn } from '../../model/json.js';
import type { RegisteredSchema, RegistrySettings } from '../../model/sensors/schemas.js';
import { tlsOptions, withTlsRemedy } from '../tls/certificates.js';

const SETTING = 'sensors.schema_registry';
const TIMEOUT_MS = 10_000;
/** The registry's own code for an id that it lacks. A bare 404 comes from a wrong URL or a proxy. */
const NO_SUCH_SCHEMA = 40403;

const answer = z.object({
  schema: z.string(),
  schemaType: z.string().nullish(),
  references: z.array(z.object({ name: z.string(), subject: z.string(), version: z.int() })).nullish(),
});
type Answer = z.infer<typeof answer>;

/** A Confluent schema registry. Whatever is not its clear answer is thrown as an outage. */
export class SchemaRegistry {
  /** What an id stands for never changes. */
  private readonly known = new Map<number, RegisteredSchema>();
  private readonly absent = new LRUCache<number, true>({ max: 200_000 });

  constructor(private readonly settings: RegistrySettings & { url: string }) {}

  async schema(id: number): Promise<RegisteredSchema | undefined> {
    // Ids are signed 32-bit numbers, and the registry takes a larger one for a wrong path.
    if (this.absent.has(id) || id >= 2 ** 31) return undefined;
    if (this.known.has(id)) return this.known.get(id);
    const found = await this.ask(`schemas/ids/${id}`);
    if (found) {
      const references = await this.referencesOf(found, new Map());
      this.known.set(id, { type: found.schemaType ?? 'AVRO', text: found.schema, references });
    } else {
      // Unframed messages can name thousands of ids, and the first must not expire before the last is asked about.
      this.absent.set(id, true, { ttl: 10_000 + 100 * this.absent.size });
    }
    return this.known.get(id);
  }

  private async referencesOf(
    { references }: Answer,
    texts: Map<string, string>,
  ): Promise<Map<string, string>> {
    for (const { name, subject, version } of references ?? []) {
      if (texts.has(name)) continue;
      const found = await this.ask(
        `subjects/${encodeURIComponent(subject)}/versions/${version}?deleted=true`,
      );
      if (found) (await this.referencesOf(found, texts)).set(name, found.schema);
    }
    return texts;
  }

  private async ask(path: string): Promise<Answer | undefined> {
    const url = new URL(path, this.settings.url.replace(/\/*$/, '/'));
    const place = `The schema registry at ${url.host}`;
    const { status, body } = await this.get(url).catch((error) => {
      const cause = error.name === 'AbortError' ? 'it did not answer in time' : messageOf(error);
      throw new Error(`${place} cannot be reached: ${withTlsRemedy(cause, `${SETTING}.tls`)}`);
    });
    if (status === 404 && body.error_code === NO_SUCH_SCHEMA) return undefined;
    const { data } = answer.safeParse(body);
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
