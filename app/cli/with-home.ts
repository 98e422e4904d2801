import { isDiskFull } from '../../adapters/files/faults.js';
import { Home } from '../runtime/home.js';
import type { Config } from '../runtime/settings/schema.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs a command in a home, then stops what it started. `stop` fires on Ctrl-C, and the command must then return. */
export async function withHome<T>(
  config: Config,
  command: (home: Home, stop: AbortSignal) => Promise<T>,
): Promise<T> {
  const home = new Home(config);
  const stop = new AbortController();
  let first = 0;
  const interrupt = () => {
    // npm passes Ctrl-C on to its child, which has already had it from the terminal.
    if (stop.signal.aborted && Date.now() - first > 1000) {
      void home.services.close().finally(() => process.exit(1));
    } else if (!stop.signal.aborted) {
      first = Date.now();
      home.log.info('Stopping… (Ctrl-C again to stop at once)');
      stop.abort(new Error('Interrupted'));
    }
  };
  for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
  try {
    return await command(home, stop.signal);
  } catch (error) {
    // Ctrl-C also ends the programs that were setting a service up, and their complaints would mislead.
    if (stop.signal.aborted) throw stop.signal.reason;
    // Services often fail on a full disk without saying so.
    if (isDiskFull(config.home)) home.log.error(`${config.home}: no space left on device`);
    throw error;
  } finally {
    await home.close();
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  }
}
