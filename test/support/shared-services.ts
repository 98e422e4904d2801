import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { Home } from '../../app/runtime/home.js';
import { kafka } from '../../app/services/kafka.js';
import { Services } from '../../app/services/services.js';
import { eventually } from './eventually.js';

/** Takes the first broker's folder that no home holds. */
function leaseBroker(root) {
  for (let n = 0; ; n++) {
    const folder = join(root, `kafka-${n}`);
    mkdirSync(folder, { recursive: true });
    try {
      writeFileSync(join(folder, 'lease'), '', { flag: 'wx' });
      return folder;
    } catch (error) {
      if (error.code !== 'EEXIST') throw error;
    }
  }
}

/** Kafka drops the groups' offsets with their topics. */
async function deleteTopics(port) {
  const { Admin } = await import('@platformatic/kafka');
  const admin = new Admin({ clientId: 'test', bootstrapBrokers: [`127.0.0.1:${port}`] });
  try {
    const topics = await admin.listTopics();
    if (topics.length > 0) await admin.deleteTopics({ topics });
    await eventually(async () => {
      if ((await admin.listTopics()).length > 0) throw new Error("The last home's topics are still there.");
    });
  } finally {
    await admin.close();
  }
}

/** One home's part of the shared services. Each piece is made when it is first needed. */
export class Share {
  #name = `home_${randomBytes(6).toString('hex')}`;
  #database;
  #namespace;
  #broker;
  #lease;

  constructor(
    private readonly servers,
    private readonly folder: string,
  ) {}

  get databaseUrl() {
    return Object.assign(new URL(this.servers.postgres), { pathname: this.#name }).href;
  }

  get temporal() {
    return { ...this.servers.temporal, namespace: this.#name };
  }

  /** It is empty, and no copy of a migrated one, since migrations draw the ids that tell installations apart. */
  createDatabase() {
    this.#database ??= this.#administer(`CREATE DATABASE ${this.#name}`);
    return this.#database;
  }

  createNamespace() {
    const create = async () => {
      const { Connection } = await import('@temporalio/client');
      const connection = await Connection.connect({ address: this.temporal.address });
      const request = { namespace: this.#name, workflowExecutionRetentionPeriod: { seconds: 86_400 } };
      await connection.workflowService.registerNamespace(request).finally(() => connection.close());
    };
    this.#namespace ??= create();
    return this.#namespace;
  }

  /**
   * Kafka has no namespaces, and the default pipelines' topics are fixed, so a broker serves one home at a time.
   * It goes on the home's record of services, where the home's commands find it too.
   */
  borrowBroker(log) {
    const borrow = async () => {
      this.#lease = leaseBroker(this.servers.folder);
      // Not closed, which would stop the broker.
      const { ports } = await new Services(this.#lease, log).use(kafka);
      await deleteTopics(ports.broker);
      const state = JSON.parse(readFileSync(join(this.#lease, 'services/kafka.json'), 'utf8'));
      // As its own user it is never left by the last one, and so never stopped.
      const lent = { ...state, home: realpathSync(this.folder), users: [state.process] };
      mkdirSync(join(this.folder, 'services'), { recursive: true });
      writeFileSync(join(this.folder, 'services/kafka.json'), JSON.stringify(lent));
    };
    this.#broker ??= borrow();
    return this.#broker;
  }

  async release() {
    await Promise.allSettled([this.#database, this.#broker]);
    if (this.#lease) rmSync(join(this.#lease, 'lease'));
    if (this.#database) await this.#administer(`DROP DATABASE IF EXISTS ${this.#name} WITH (FORCE)`);
  }

  async #administer(statement) {
    const client = new pg.Client(this.servers.postgres);
    await client.connect();
    await client.query(statement).finally(() => client.end());
  }
}

/** A home that turns to its share for each service that its settings do not name. */
export class SharingHome extends Home {
  readonly #sharesDatabase: boolean;
  readonly #sharesTemporal: boolean;

  constructor(
    config,
    private readonly share: Share,
  ) {
    super({ ...config, database_url: config.database_url ?? share.databaseUrl });
    const { address, namespace } = config.temporal;
    if (address === share.temporal.address && namespace === 'default')
      throw new Error("With another home's temporal.address, give its temporal.namespace too.");
    this.#sharesDatabase = !config.database_url;
    this.#sharesTemporal = !address;

    const use = this.services.use.bind(this.services);
    this.services.use = async (service) => {
      if (service === kafka && !this.services.running(kafka)) await share.borrowBroker(this.log);
      return use(service);
    };
  }

  override async databaseUrl() {
    if (this.#sharesDatabase) await this.share.createDatabase();
    return super.databaseUrl();
  }

  /** Until this is asked the home has no Temporal, like one that has not started its own. */
  override async temporalServer() {
    if (this.#sharesTemporal) {
      await this.share.createNamespace();
      Object.assign(this.config.temporal, this.share.temporal);
    }
    return super.temporalServer();
  }

  /** The variables that lead a command to the same services, which are there once `ready` resolves. */
  forCommand() {
    const { address, namespace, ui_url } = this.share.temporal;
    return {
      variables: {
        ...(this.#sharesDatabase && { DATABASE_URL: this.share.databaseUrl }),
        ...(this.#sharesTemporal && {
          TEMPORAL_ADDRESS: address,
          TEMPORAL_NAMESPACE: namespace,
          TEMPORAL_UI_URL: ui_url,
        }),
      },
      ready: Promise.all([this.databaseUrl(), this.temporalServer()]),
    };
  }
}
