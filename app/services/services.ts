import { type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, readFileSync, realpathSync, renameSync, writeFileSync } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { isDiskFull } from '../../adapters/files/faults.js';
import { messageOf, TerminalError } from '../../model/errors.js';
import type { PortSettings } from '../../model/port-settings.js';
import { withLock } from './lock.js';
import { endOfLog, openLog, trimLog } from './log.js';
import { type Listener, PortChoice } from './port-choice.js';
import type { Prerequisite } from './prerequisites.js';
import { endProcess, identify, isAlive, type ProcessId } from './process.js';

export interface Launch {
  command: string;
  args: string[];
  options?: Pick<SpawnOptions, 'env' | 'cwd' | 'uid' | 'gid'>;
  /** An open file that the program inherits as descriptor 3. It is closed here once the program has it. */
  descriptor?: number;
}

export interface Place<Port extends string> {
  /** The service's own folder in the home. */
  folder: string;
  ports: Record<Port, number>;
  log: Logger;
}

/** A program that a home runs on loopback. */
export interface Service<Port extends string = string> extends Listener<Port> {
  /** What `prepare` will need, given what the cache already holds. */
  prerequisites?(): Prerequisite[];
  /** Installs and initialises what the program needs, and says how to start it. */
  prepare(place: Place<Port>): Promise<Launch>;
  /** Rejects until the program serves. */
  probe(place: Place<Port>): Promise<unknown>;
  stopSignal?: NodeJS.Signals;
}

type Named = Pick<Service, 'name'>;

interface State {
  home: string;
  ports: Record<string, number>;
  process: ProcessId;
  stopSignal?: NodeJS.Signals;
  users: ProcessId[];
}

const START_TIMEOUT_MS = 120_000;
const WATCH_INTERVAL_MS = 2000;

/** A program begins only once it is on record. Otherwise SIGKILL or a full disk could leave one that nobody stops. */
const ON_CUE = 'read cue && exec "$@" </dev/null';

/**
 * The local services of one home. Commands share them: the first to need one starts it, and the last to leave
 * stops it. What a killed command left running is adopted by the next, or stopped when that ends.
 */
export class Services {
  readonly ports: PortChoice;
  readonly #used = new Map<Service, Promise<Place<string>>>();
  readonly #self = identify(process.pid);
  readonly #closing = new AbortController();
  readonly #watchers: Promise<void>[] = [];

  constructor(
    private readonly home: string,
    private readonly log: Logger,
    fixedPorts: PortSettings = {},
  ) {
    this.ports = new PortChoice(fixedPorts, log);
  }

  use<Port extends string>(service: Service<Port>): Promise<Place<Port>> {
    const known = this.#used.get(service);
    if (known) return known;
    this.#closing.signal.throwIfAborted();
    const place = this.#join(service);
    this.#used.set(service, place);
    this.#watchers.push(
      place.then(
        () => this.#watch(service),
        () => void this.#used.delete(service),
      ),
    );
    return place;
  }

  /** The ports of a service that is running, whoever started it. */
  running<Port extends string>(service: Service<Port>): Record<Port, number> | undefined {
    const state = this.#read(service);
    return state && this.#isRunning(state) ? state.ports : undefined;
  }

  async close(): Promise<void> {
    this.#closing.abort(new Error('Quakeline is stopping'));
    await Promise.all(this.#watchers);
    // Before the services stop, so that the home's next command finds their ports free.
    this.ports.release();
    const files = await readdir(join(this.home, 'services')).catch(() => []);
    const names = files.filter((file) => file.endsWith('.json')).map((file) => basename(file, '.json'));
    await Promise.all(names.map((name) => this.#leave({ name })));
  }

  #path = (service: Named, ending: string) => join(this.home, 'services', `${service.name}.${ending}`);

  #read(service: Named): State | undefined {
    const path = this.#path(service, 'json');
    return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
  }

  #write(service: Named, state: State): void {
    writeFileSync(this.#path(service, 'next'), JSON.stringify(state), { flush: true });
    renameSync(this.#path(service, 'next'), this.#path(service, 'json'));
  }

  /** A copy of a home must not take the original's processes for its own. */
  #isOurs = (state: State) => state.home === realpathSync(this.home);

  #isRunning = (state: State) => this.#isOurs(state) && isAlive(state.process);

  #otherUsers = (state?: State) =>
    (state?.users ?? []).filter((user) => user.pid !== process.pid && isAlive(user));

  #join(service: Service): Promise<Place<string>> {
    return withLock(this.#path(service, 'json'), async () => {
      const earlier = this.#read(service);
      const running = earlier && (await this.#adopt(service, earlier));
      const hasClients = earlier && this.#isOurs(earlier) && earlier.users.some(isAlive);
      const ports =
        running?.ports ??
        (await (hasClients
          ? this.ports.regain(service, earlier.ports)
          : this.ports.choose(service, earlier?.ports)));
      const place = { folder: join(this.home, service.name), ports, log: this.log };
      const record = (id: ProcessId) => {
        const users = [...this.#otherUsers(earlier), this.#self];
        const { stopSignal } = service;
        this.#write(service, {
          home: realpathSync(this.home),
          ports,
          process: id,
          stopSignal,
          users,
        });
        return id;
      };
      try {
        const id = running ? record(running.process) : await this.#start(service, place, record);
        await this.#awaitReady(service, place, id);
        return place;
      } catch (error) {
        // Ports that are on record stay reserved, since the next try asks for the same ones.
        if (!this.#read(service)?.users.some(isAlive)) this.ports.release(ports);
        throw error;
      }
    });
  }

  /** The service, if it runs. One that a killed command left on a port that the settings rule out is stopped. */
  async #adopt(service: Service, state: State): Promise<State | undefined> {
    if (!this.#isRunning(state)) return undefined;
    if (!state.users.some(isAlive) && this.ports.breaksSettings(service, state.ports)) {
      await endProcess(state.process, state.stopSignal);
      return undefined;
    }
    this.ports.explain(service, state.ports);
    await this.ports.keep(state.ports);
    return state;
  }

  async #start(
    service: Service,
    place: Place<string>,
    record: (id: ProcessId) => ProcessId,
  ): Promise<ProcessId> {
    await mkdir(place.folder, { recursive: true });
    const { command, args, options, descriptor } = await service.prepare(place);
    const output = openLog(this.#path(service, 'log'));
    const files = descriptor === undefined ? [output] : [output, descriptor];
    // Detached, so that Ctrl-C reaches only the command, which then stops things in order.
    const child = spawn('/bin/sh', ['-c', ON_CUE, 'sh', command, ...args], {
      ...options,
      detached: true,
      stdio: ['pipe', output, ...files],
    });
    for (const file of files) closeSync(file);
    await once(child, 'spawn').catch((error) => {
      throw new TerminalError(`Cannot start ${service.name}: ${messageOf(error)}`);
    });
    child.unref();
    const cue = child.stdin?.on('error', () => {});
    try {
      const id = record(identify(child.pid as number));
      cue?.write('\n');
      return id;
    } finally {
      cue?.end();
    }
  }

  async #awaitReady(service: Service, place: Place<string>, id: ProcessId): Promise<void> {
    const deadline = Date.now() + START_TIMEOUT_MS;
    for (;;) {
      try {
        await service.probe(place);
        return;
      } catch (error) {
        if (isAlive(id) && Date.now() < deadline) {
          await sleep(25);
          continue;
        }
        await endProcess(id, service.stopSignal);
        const log = this.#path(service, 'log');
        const cause = isDiskFull(this.home) ? 'no space left on device' : messageOf(error);
        throw new Error(`${service.name} did not start (${cause}). The end of ${log}:\n${endOfLog(log)}`);
      }
    }
  }

  async #watch(service: Service): Promise<void> {
    const { signal } = this.#closing;
    while (await sleep(WATCH_INTERVAL_MS, true, { signal, ref: false }).catch(() => false)) {
      const ports = this.running(service);
      if (ports) await this.ports.keep(ports);
      try {
        trimLog(this.#path(service, 'log'));
      } catch (error) {
        this.log.debug(`While trimming the log of ${service.name}: ${messageOf(error)}`);
      }
      if (ports || !existsSync(this.home)) continue;
      this.log.warn(`${service.name} has stopped. Starting it again.`);
      await this.#join(service).catch((error) => this.log.error(messageOf(error)));
    }
  }

  async #leave(service: Named): Promise<void> {
    const leave = async () => {
      const state = this.#read(service);
      if (!state) return;
      const users = this.#otherUsers(state);
      if (users.length === 0 && this.#isRunning(state)) await endProcess(state.process, state.stopSignal);
      this.#write(service, { ...state, users });
    };
    const state = this.#read(service);
    const isUsed = [...this.#used.keys()].some(({ name }) => name === service.name);
    if (!isUsed && !(state && this.#isRunning(state) && !state.users.some(isAlive))) return;
    // A full disk has no room for the lock or the record, and the service must stop all the same.
    await withLock(this.#path(service, 'json'), leave)
      .catch(leave)
      .catch((error) => this.log.debug(`While leaving ${service.name}: ${messageOf(error)}`));
  }
}
