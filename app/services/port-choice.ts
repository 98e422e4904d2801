import type { Logger } from 'pino';
import { type PortKey, type PortSettings, USUAL_PORTS } from '../../model/port-settings.js';
import { freePort, isFree, reserve } from './ports.js';

export interface Listener<Port extends string = string> {
  name: string;
  ports: readonly Port[];
  /** The key under `ports` in the settings, for those that have one. */
  portKeys?: Partial<Record<Port, PortKey>>;
}

type Ports = Record<string, number>;

/** Not terminal, since a worker's retry succeeds once the port is free. */
export class FixedPortError extends Error {
  constructor(service: string, key: PortKey, port: number) {
    super(
      `Cannot start ${service}: port ${port} is taken${port < 1024 ? ', or needs root' : ''}. ` +
        `Free it, or change ports.${key} (QUAKELINE_PORT_${key.toUpperCase()}).`,
    );
  }
}

/** Chooses the ports of one command's services, and keeps other homes off them while it runs. */
export class PortChoice {
  /** The ports that are taken where they are free and no setting says otherwise. */
  usual: PortSettings = {};
  readonly #reserved = new Map<number, () => void>();

  constructor(
    private readonly fixed: PortSettings,
    private readonly log: Logger,
  ) {}

  /** For a service that nobody uses. Its earlier ports come before random ones, so that bookmarks outlive a restart. */
  async choose(service: Listener, earlier: Ports = {}): Promise<Ports> {
    const ports: Ports = {};
    try {
      for (const name of service.ports) ports[name] = await this.#chooseOne(service, name, earlier[name]);
      return ports;
    } catch (error) {
      this.release(ports);
      throw error;
    }
  }

  /** For a service that stopped under its clients, which know no other ports. One of them may hold the reservation. */
  async regain(service: Listener, ports: Ports): Promise<Ports> {
    await this.keep(ports);
    for (const port of Object.values(ports)) {
      if (await isFree(port)) continue;
      throw new Error(
        `${service.name} cannot start again: port ${port} is taken. Free it, or stop the commands in this home.`,
      );
    }
    return ports;
  }

  /** Takes over the reservations of a command that has left. */
  async keep(ports: Ports): Promise<void> {
    for (const port of Object.values(ports)) await this.#reserve(port);
  }

  release(ports?: Ports): void {
    for (const port of ports ? Object.values(ports) : [...this.#reserved.keys()]) {
      this.#reserved.get(port)?.();
      this.#reserved.delete(port);
    }
  }

  breaksSettings(service: Listener, ports: Ports): boolean {
    return this.#misplaced(service, ports).some(({ key }) => this.fixed[key]);
  }

  /** Says so where a service that runs already is not where this command would have put it. */
  explain(service: Listener, ports: Ports): void {
    for (const { key, port, wanted } of this.#misplaced(service, ports)) {
      const fixed = this.fixed[key];
      this.log[fixed ? 'warn' : 'info'](
        `${service.name} stays on port ${port}, where another command of this home started it. ` +
          `For ${fixed ? `ports.${key}` : 'its usual port'}, ${wanted}, stop the home's commands and start this one first.`,
      );
    }
  }

  #misplaced(service: Listener, ports: Ports) {
    return Object.entries(ports).flatMap(([name, port]) => {
      const key = service.portKeys?.[name];
      const wanted = key && (this.fixed[key] ?? this.usual[key]);
      return key && wanted && wanted !== port ? [{ key, port, wanted }] : [];
    });
  }

  async #chooseOne(service: Listener, name: string, earlier: number | undefined): Promise<number> {
    const key = service.portKeys?.[name];
    const fixed = key && this.fixed[key];
    if (key && fixed) {
      if (await this.#take(fixed)) return fixed;
      throw new FixedPortError(service.name, key, fixed);
    }
    const take = async (port: number) => !Object.values(this.fixed).includes(port) && this.#take(port);
    const usual = key && (fixed ?? this.usual[key]);
    if (usual && (await take(usual))) return usual;
    // Only `up` takes a usual port, so that a short command never stands in the way of the machine's own services.
    const mayReturn = earlier && !Object.values(USUAL_PORTS).includes(earlier);
    const port = mayReturn && (await take(earlier)) ? earlier : await freePort(take);
    if (usual)
      this.log.info(`Port ${usual} is taken, so ${service.name} uses ${port}. ports.${key} fixes a port.`);
    return port;
  }

  async #take(port: number): Promise<boolean> {
    if (!(await this.#reserve(port))) return false;
    if (await isFree(port)) return true;
    this.release({ port });
    return false;
  }

  async #reserve(port: number): Promise<boolean> {
    const release = this.#reserved.has(port) ? undefined : await reserve(port);
    if (release) this.#reserved.set(port, release);
    return release !== undefined;
  }
}
