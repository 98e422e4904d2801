import type { RunReport } from '../../../model/earthquakes/run-report.js';

/** What both ways of running give back. `key` names the run's row in Postgres. */
export interface StartedRun {
  key: string;
  done: Promise<RunReport>;
}

export class RunCancelled extends Error {
  constructor() {
    super('The run was cancelled.');
  }
}
