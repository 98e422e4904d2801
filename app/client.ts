// `quakeline/client`: what `quakeline run` does, for a program. See docs/running/client.md.
import { resolve } from 'node:path';
import type { RunReport } from '../model/earthquakes/run-report.js';
import type { RunRequest } from '../model/earthquakes/run-settings.js';
import { messageOf } from '../model/errors.js';
import { hideSecrets } from '../model/secrets.js';
import { runEtl } from './runtime/earthquakes/run-etl.js';
import { Home } from './runtime/home.js';
import { loadConfig } from './runtime/settings/load.js';

export type { RunReport, RunRequest };

export interface RunOptions {
  /** The settings file. By default `quakeline.yaml`, if there is one. */
  config?: string;
  /** By default QUAKELINE_HOME, or else `.quakeline`. */
  home?: string;
  /** Does the same steps without Temporal. */
  direct?: boolean;
  /** Cancels the run. */
  signal?: AbortSignal;
}

/** A run that did not complete. It has a report unless it was refused before Postgres had it. */
export class RunError extends Error {
  override name = 'RunError';

  constructor(
    message: string,
    readonly report?: RunReport,
  ) {
    super(message);
  }
}

/** Does one run to its end. It starts the services and the worker that it needs, and stops them again. */
export async function run(request: RunRequest = {}, options: RunOptions = {}): Promise<RunReport> {
  const { direct = false, signal = new AbortController().signal } = options;
  let home: Home | undefined;
  let report: RunReport | undefined;
  try {
    const config = loadConfig({ config: options.config });
    home = new Home({ ...config, home: resolve(options.home ?? config.home) });
    const outcome = await runEtl(home, request, direct, signal);
    report = outcome.report;
    if (outcome.error) throw outcome.error;
    return report as RunReport;
  } catch (error) {
    throw new RunError(hideSecrets(messageOf(error)), report);
  } finally {
    await home?.close();
  }
}
