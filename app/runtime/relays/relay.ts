import { messageOf } from '../../../model/errors.js';
import type { Home } from '../home.js';
import type { Logger } from '../log.js';
import { sleepUnlessStopped } from '../waiting.js';

const RETRY_MS = 1000;

/** A job that carries data to or from another system for as long as it can. It calls `working` when it is well. */
export type Relay = (stop: AbortSignal, working: () => void) => Promise<void>;

/** Logs each problem of an outage once, and then its end. */
export function outageLog(name: string, log: Logger) {
  const problems = new Set<string>();
  return {
    failed(error: unknown): void {
      const problem = messageOf(error);
      if (!problems.has(problem)) log.warn(`${name} will try again: ${problem}`);
      problems.add(problem);
    },
    working(): void {
      if (problems.size > 0) log.info(`${name} works again.`);
      problems.clear();
    },
  };
}

/** Starts a relay again whenever it ends, until `stop` fires. */
export async function keepRunning(name: string, relay: Relay, stop: AbortSignal, log: Logger): Promise<void> {
  const { failed, working } = outageLog(name, log);
  do await relay(stop, working).catch((error) => stop.aborted || failed(error));
  while (await sleepUnlessStopped(RETRY_MS, stop));
}

/** Keeps a relay running until the home closes. */
export async function startRelay(home: Home, name: string, relay: Relay): Promise<void> {
  const stop = new AbortController();
  // A closing home refuses new clients some time before it stops its relays, and that is no outage.
  const untilClosing: Relay = (signal, working) =>
    relay(signal, working).catch((error) => {
      if (!home.isClosing) throw error;
    });
  const start = async () => ({ running: keepRunning(name, untilClosing, stop.signal, home.log) });
  await home.once(name, start, ({ running }) => {
    stop.abort();
    return running;
  });
}
