import { setTimeout as sleep } from 'node:timers/promises';
import { sweepAfterFailure } from '../../adapters/postgres/earthquakes/listings.js';
import { listRuns } from '../../adapters/postgres/earthquakes/reports.js';
import {
  endLapsedRun,
  endRun,
  keepUserSql,
  LeaseLost,
  tryToBegin,
} from '../../adapters/postgres/earthquakes/runs.js';
import type { EtlActivities } from '../../model/earthquakes/activities.js';
import { servicesOf } from '../../model/earthquakes/fetch-settings.js';
import type { RunReport } from '../../model/earthquakes/run-report.js';
import { extract } from './extract/extract.js';
import { extractPortion } from './extract/parse.js';
import { fetchForRun } from './fetch/for-run.js';
import { RENEW_EVERY_MS } from './lease.js';
import { plan } from './plan.js';
import { cleanUp, loadTable, switchStar } from './publish.js';
import { stage } from './staging/stage.js';
import { audit } from './star/audit.js';
import { buildModels } from './star/build.js';
import { overridesOf, recordUnbegunRun } from './start.js';
import { type EtlClients, inStage, starOf } from './step.js';
import { compileUserSql } from './user-sql/compile.js';
import { tellOfEarthquakes } from './watch/tell.js';

export const createEtlActivities = (clients: EtlClients): EtlActivities => ({
  async beginRun(key, request, workflowId, trigger) {
    const signal = clients.cancellation();
    const settings = clients.settingsFor(request);
    const [db, destination] = await Promise.all([clients.database(), clients.destination(settings.target)]);
    const userSql = await compileUserSql(db, settings, signal);
    if (!settings.dry_run) await destination.prepare();
    await destination.warehouse.refuseTakenNames(starOf({ settings, userSql }));
    signal.throwIfAborted();
    const start = { workflowId, trigger, overrides: overridesOf(settings, clients.settingsFor) };
    // If Postgres has only just come back, the run that holds the lease has had no chance to renew it.
    const patientUntil = Date.now() + 3 * RENEW_EVERY_MS;
    while (!(await tryToBegin(db, key, settings, start))) {
      if ((await listRuns(db, { key })).length > 0) throw new LeaseLost();
      if (Date.now() > patientUntil) await endLapsedRun(db, key);
      await sleep(250);
      signal.throwIfAborted();
    }
    clients.lease.keep(db, key);
    if ((settings.models ?? settings.checks ?? settings.sql_files) && !settings.dry_run)
      await keepUserSql(db, key, userSql);
    return {
      fetch: settings.fetch.enabled && !settings.dry_run,
      services: servicesOf(settings.fetch).map(({ name }) => name),
      dryRun: settings.dry_run,
      models: userSql.models.map(({ name }) => name),
      watch: Object.keys(settings.watch).length > 0,
    };
  },

  fetchEvents: (key, service) =>
    inStage(clients, key, 'fetch', (step) =>
      fetchForRun(step, clients.scheduleIntervalMs, service ?? undefined),
    ),
  extractFiles: (key, sharing) => inStage(clients, key, 'extract', (step) => extract(step, sharing === true)),
  extractPortion: (key, number) => inStage(clients, key, 'extract', (step) => extractPortion(step, number)),
  planStar: (key) => inStage(clients, key, 'plan', plan),
  buildParts: (key, task) => inStage(clients, key, 'staging', (step) => stage(step, task)),
  buildModels: (key) => inStage(clients, key, 'build', buildModels),
  gatherContext: (key) => inStage(clients, key, 'build', buildModels),
  auditStar: (key) => inStage(clients, key, 'audit', audit),
  loadTable: (key, table) => inStage(clients, key, 'load', (step) => loadTable(step, table)),
  switchStar: (key) => inStage(clients, key, 'switch', switchStar),
  tellOfEarthquakes: (key) =>
    inStage(clients, key, 'clean-up', (step) => tellOfEarthquakes(step, clients.destinationsFor)),
  cleanUp: (key) => inStage(clients, key, 'clean-up', cleanUp),

  async completeRun(key, warning) {
    const db = await clients.database();
    await endRun(db, key, 'completed', warning);
    return (await listRuns(db, { key }))[0] as RunReport;
  },

  async abandonRun(key, status, reason, start) {
    const db = await clients.database();
    if (start) await recordUnbegunRun(db, clients.settingsFor, key, start, { status, reason });
    await endRun(db, key, status, reason);
    await sweepAfterFailure(db);
  },
});
