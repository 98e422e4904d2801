import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { AFTER_MIGRATION } from '../../activities/upgrade/migrations.js';
import { migrate } from '../../adapters/postgres/migrations.js';
import { openPool, type Pool, shareConnections } from '../../adapters/postgres/pool.js';
import { messageOf, SettingsError } from '../../model/errors.js';
import { postgres, postgresUrl } from '../services/postgres.js';
import { Services } from '../services/services.js';
import { temporal } from '../services/temporal.js';
import { createLog, type Logger } from './log.js';
import type { Config } from './settings/schema.js';
import { connectionOptions, unreachable } from './temporal/connection.js';

/** A home's settings, services and clients. Each service is started or connected when it is first needed. */
export class Home {
  readonly services: Services;
  readonly #opened = new Map<string, Promise<unknown>>();
  readonly #closers: (() => unknown)[] = [];
  #closing = false;

  constructor(
    readonly config: Config,
    readonly log: Logger = createLog(config.log_level),
  ) {
    try {
      if (!existsSync(config.home)) {
        mkdirSync(config.home, { recursive: true });
        writeFileSync(join(config.home, '.gitignore'), '*\n');
      }
      mkdirSync(this.inbox, { recursive: true });
    } catch (error) {
      throw new SettingsError(`Cannot use ${config.home} as QUAKELINE_HOME: ${messageOf(error)}`);
    }
    this.services = new Services(config.home, log, config.ports);
  }

  /** Where runs look for files when no input is set. */
  get inbox(): string {
    return join(this.config.home, 'inbox');
  }

  get isClosing(): boolean {
    return this.#closing;
  }

  /** Opens something once and shares it. A failure is not remembered, so a retry opens it anew. */
  once<T>(name: string, open: () => Promise<T>, close?: (opened: T) => unknown): Promise<T> {
    const known = this.#opened.get(name);
    if (known) return known as Promise<T>;
    // Whatever opened now would never be closed, and would keep the process alive.
    if (this.#closing) return Promise.reject(new Error('Quakeline is stopping'));
    const opening = open();
    this.#opened.set(name, opening);
    opening.then(
      (opened) => this.#closers.push(() => close?.(opened)),
      () => this.#opened.delete(name),
    );
    return opening;
  }

  async databaseUrl(): Promise<string> {
    return this.config.database_url ?? postgresUrl(await this.services.use(postgres));
  }

  /** Postgres, with its schema up to date. */
  database(): Promise<Pool> {
    const open = async () => {
      const { database_schema: schema, database_connections } = this.config;
      const pool = openPool(await this.databaseUrl(), {
        schema,
        max: shareConnections(database_connections).pool,
      });
      await migrate(pool, AFTER_MIGRATION).catch(async (error) => {
        await pool.end();
        if (!(error instanceof AggregateError || error.syscall)) throw error;
        throw new Error(`Cannot reach Postgres: ${messageOf(error)}. Check that it runs, and DATABASE_URL.`);
      });
      return pool;
    };
    return this.once('database', open, (pool) => pool.end());
  }

  /** The Temporal server's address, and the base of its UI's pages for our namespace where that is known. */
  async temporalServer(): Promise<{ address: string; ui?: string }> {
    const { address, ui_url, namespace } = this.config.temporal;
    const pages = (ui: string) => `${ui.replace(/\/$/, '')}/namespaces/${encodeURIComponent(namespace)}`;
    if (address) return { address, ui: ui_url && pages(ui_url) };
    if (namespace !== 'default') throw new SettingsError('temporal.namespace needs temporal.address.');
    const { ports } = await this.services.use(temporal);
    return { address: `127.0.0.1:${ports.grpc}`, ui: pages(`http://127.0.0.1:${ports.ui}`) };
  }

  temporal(): Promise<Client> {
    const open = async () => {
      const [{ address }, sdk] = await Promise.all([this.temporalServer(), import('@temporalio/client')]);
      const options = connectionOptions(address, this.config.temporal);
      const connection = await sdk.Connection.connect(options).catch(unreachable(address));
      return new sdk.Client({ connection, namespace: this.config.temporal.namespace });
    };
    return this.once('temporal', open, (client) => client.connection.close());
  }

  /** Closes clients, the last opened first, and then leaves the services. */
  async close(): Promise<void> {
    this.#closing = true;
    await Promise.allSettled(this.#opened.values());
    for (const close of this.#closers.splice(0).reverse()) {
      try {
        await close();
      } catch (error) {
        this.log.debug(`While closing: ${messageOf(error)}`);
      }
    }
    await this.services.close();
  }
}
