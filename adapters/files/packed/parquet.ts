import { type ChildProcess, fork } from 'node:child_process';
import { statSync } from 'node:fs';
import { InputError } from '../../../model/errors.js';
import { digestOf } from '../file-bytes.js';
import { packagePath } from '../package-path.js';
import type { Allowance } from './limits.js';
import type { Reply, Request } from './parquet-process.js';
import type { PackedFormat } from './unpacker.js';

export const parquet: PackedFormat = {
  sharedExtensions: ['parquet', 'parq', 'pq'],
  start: /^50415231/,
  async members(file, { newLocation, allowance, withKind }) {
    const location = newLocation();
    await parquetToCsv(file.location, location, allowance);
    return [await withKind({ ...file, location, digest: await digestOf(file.location), ofCells: true })];
  },
};

const WATCH_MS = 100;
const MAX_STALL_MS = 60_000;
const IDLE_MS = 1_000;

/** Starting takes longer than reading a small file, and Spark writes hundreds of those. */
const idle = new Map<ChildProcess, NodeJS.Timeout>();

function take(): ChildProcess {
  for (const [child, timer] of idle) {
    idle.delete(child);
    clearTimeout(timer);
    if (child.connected) return child;
  }
  const child = fork(packagePath('dist/adapters/files/packed/parquet-process.js'), {
    execArgv: [],
    stdio: 'ignore',
  });
  child.unref();
  child.channel?.unref();
  return child;
}

/**
 * Writes a Parquet file's rows as CSV. DuckDB does so in a process of its own, because a damaged file can
 * crash native code or keep it busy, and a thread could be neither shielded nor stopped.
 */
export async function parquetToCsv(source: string, target: string, allowance: Allowance): Promise<void> {
  const child = take();
  const written = () => statSync(target, { throwIfNoEntry: false })?.size ?? 0;
  const damaged = (why: string) =>
    new InputError(`it is a Parquet file that is damaged or cut short (${why})`);
  let watch: NodeJS.Timeout | undefined;
  let fault: string | undefined;
  try {
    fault = await new Promise<string | undefined>((resolve, reject) => {
      const expect = (bytes: number) => {
        try {
          allowance.expect(bytes);
        } catch (error) {
          reject(error);
        }
      };
      let last = { size: 0, stalled: 0 };
      watch = setInterval(() => {
        const size = written();
        last = { size, stalled: size > last.size ? 0 : last.stalled + WATCH_MS };
        if (last.stalled > MAX_STALL_MS) reject(damaged('reading it makes no progress'));
        expect(size);
      }, WATCH_MS);
      child.on('message', (reply: Reply) => {
        if ('declared' in reply) expect(reply.declared);
        else if ('failure' in reply) reject(new Error(reply.failure));
        else resolve(reply.fault);
      });
      child.on('error', reject).on('exit', (code, signal) => {
        const crashed = /^SIG(SEGV|ABRT|BUS|FPE|ILL|TRAP)$/.test(signal ?? '');
        reject(
          crashed
            ? damaged('it stops the reader')
            : new Error(`The Parquet reader ended (${signal ?? code})`),
        );
      });
      child.send({ source, target } satisfies Request);
    });
  } catch (error) {
    child.kill('SIGKILL');
    throw error;
  } finally {
    clearInterval(watch);
  }
  child.removeAllListeners('message').removeAllListeners('error').removeAllListeners('exit');
  idle.set(child, setTimeout(() => idle.delete(child) && child.kill('SIGKILL'), IDLE_MS).unref());
  if (fault?.startsWith('Out of Memory')) {
    throw new InputError(
      'it needs more than the limit of 1 GB of memory; if it is not damaged, save it as CSV',
    );
  }
  if (fault !== undefined) throw damaged(fault);
  allowance.spend(written());
}
