import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { packagePath } from '../adapters/files/package-path.js';
import { Home } from '../app/runtime/home.js';
import { isolatedConfig } from '../app/runtime/settings/load.js';
import { VARIABLES } from '../app/runtime/settings/schema.js';
import { type Measured, measure } from './measure.js';

const inherited = Object.entries(process.env).filter(
  ([name]) => !(name in VARIABLES) && name !== 'QUAKELINE_CONFIG',
);

export interface Program {
  child: ChildProcess;
  /** Waits for the next line of its output that matches. */
  says(pattern: RegExp): Promise<void>;
  /** Rejects unless it ends well. */
  ended: Promise<void>;
  stop(): Promise<void>;
}

/** A home of its own for one benchmark, and the programs that run beside it. */
export class Rig {
  readonly folder = mkdtempSync(join(tmpdir(), 'quakeline-bench-'));
  readonly home: Home;
  readonly #programs = new Set<Program>();

  /** The command line that `quakeline` and `startWorker` run. */
  bin = packagePath('bin/quakeline.js');

  constructor(settings: Record<string, unknown> = {}) {
    this.home = new Home(isolatedConfig(join(this.folder, 'home'), settings));
    writeFileSync(join(this.folder, 'quakeline.yaml'), JSON.stringify(settings));
  }

  /** A new folder inside the rig's. */
  subfolder(name: string): string {
    mkdirSync(join(this.folder, name), { recursive: true });
    return join(this.folder, name);
  }

  start(command: string, args: string[], { cwd = this.folder, env = {} } = {}): Program {
    const child = spawn(command, args, {
      cwd,
      env: { ...Object.fromEntries(inherited), QUAKELINE_HOME: this.home.config.home, ...env },
    });
    const lines = createInterface({ input: child.stdout });
    let said = '';
    child.stderr.on('data', (text) => {
      said = (said + text).slice(-4000);
    });
    const ended = once(child, 'close').then(([code]) => {
      this.#programs.delete(program);
      if (code !== 0) throw new Error(`${command} ended with ${code}:\n${said}`);
    });
    const heard = (pattern: RegExp) =>
      new Promise<void>((resolve) => {
        const listen = (line: string) => pattern.test(line) && lines.off('line', listen) && resolve();
        lines.on('line', listen);
      });
    const program: Program = {
      child,
      ended,
      says: (pattern) => Promise.race([heard(pattern), ended]),
      stop: () => {
        child.kill('SIGTERM');
        return ended.catch(() => {});
      },
    };
    this.#programs.add(program);
    return program;
  }

  quakeline = (...args: string[]): Program => this.start(process.execPath, [this.bin, ...args]);

  /** A new worker, so that no measurement inherits another's warm code or memory. */
  async startWorker(options: Parameters<Rig['start']>[2] = {}): Promise<Program> {
    await Promise.all([this.home.databaseUrl(), this.home.temporal()]);
    const worker = this.start(process.execPath, [this.bin, 'worker'], options);
    await worker.says(/polling/);
    return worker;
  }

  /** Measures the programs started here, with the Temporal server where the product is at work. */
  measure(work: () => Promise<unknown>, { temporal = false } = {}): Promise<Measured> {
    const service = (name: string): number[] => {
      try {
        return [
          JSON.parse(readFileSync(join(this.home.config.home, 'services', `${name}.json`), 'utf8')).process
            .pid,
        ];
      } catch {
        return [];
      }
    };
    const programs = () => [...this.#programs].map(({ child }) => child.pid as number);
    return measure(
      {
        own: () => [...programs(), ...(temporal ? service('temporal') : [])],
        postgres: () => service('postgres'),
      },
      work,
    );
  }

  async close(): Promise<void> {
    await Promise.all([...this.#programs].map((program) => program.stop()));
    await this.home.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export async function withRig<T>(
  settings: Record<string, unknown>,
  work: (rig: Rig) => Promise<T>,
): Promise<T> {
  const rig = new Rig(settings);
  const interrupt = () => void rig.close().finally(() => process.exit(1));
  process.on('SIGINT', interrupt);
  return work(rig).finally(() => rig.close().finally(() => process.off('SIGINT', interrupt)));
}
