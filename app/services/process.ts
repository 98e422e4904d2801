import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** Process ids are reused, so a process is known by its id and the moment it started. */
export interface ProcessId {
  pid: number;
  started: string;
}

function startOf(pid: number): string | undefined {
  try {
    if (process.platform !== 'linux') {
      return (
        execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8' }).trim() || undefined
      );
    }
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const [threads, started] = [fields[16], fields[18]];
    // It shows as a zombie once its main thread ends, while the others may still hold its ports and locks.
    return state === 'Z' && Number(threads) <= 1 ? undefined : started;
  } catch {
    return undefined;
  }
}

export const identify = (pid: number): ProcessId => ({ pid, started: startOf(pid) ?? 'ended' });
export const isAlive = ({ pid, started }: ProcessId): boolean => startOf(pid) === started;

/** Asks a process to end, and kills it if it has not after 20 seconds. */
export async function endProcess(id: ProcessId, signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
  for (const next of [signal, 'SIGKILL'] as const) {
    try {
      if (isAlive(id)) process.kill(id.pid, next);
    } catch (error) {
      if (isAlive(id)) throw error;
    }
    for (let waited = 0; waited < 20_000 && isAlive(id); waited += 10) await sleep(10);
  }
}
