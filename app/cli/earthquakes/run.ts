import type { RunRequest, Target } from '../../../model/earthquakes/run-settings.js';
import { messageOf } from '../../../model/errors.js';
import { hideSecrets } from '../../../model/secrets.js';
import { runEtl } from '../../runtime/earthquakes/run-etl.js';
import type { Home } from '../../runtime/home.js';
import { toJson } from '../output.js';
import { reportText } from './report-text.js';

export interface RunFlags {
  input?: string[];
  target?: Target;
  withinKm?: number;
  fullRefresh?: boolean;
  force?: boolean;
  dryRun?: boolean;
  direct?: boolean;
  json?: boolean;
}

export async function runAndPrint(
  home: Home,
  flags: RunFlags,
  stop: AbortSignal,
  forget?: RunRequest['forget'],
): Promise<void> {
  // Flags go in the request. As settings, they would apply to any other run that this command's worker takes up.
  const { input, target, withinKm: within_km, fullRefresh: full_refresh, force, dryRun: dry_run } = flags;
  const request = { input, target, within_km, full_refresh, force, dry_run, forget };
  const { report, error } = await runEtl(home, request, flags.direct ?? false, stop);
  if (flags.json) {
    const unstarted = { status: 'failed', error: error && hideSecrets(messageOf(error)), rejected: 0 };
    console.log(toJson({ events: null, medians: null, tables: null, ...(report ?? unstarted) }, 2));
  } else if (report) {
    console.log(reportText(report));
  }
  if (error) throw error;
}
