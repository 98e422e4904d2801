import type { Logger } from 'pino';
import { messageOf, TerminalError } from '../../model/errors.js';

/** A program that the machine may already have. Where it does not, a copy may be fetched into the cache. */
export interface Prerequisite {
  name: string;
  /** Its package in Debian and Ubuntu. That is only ever named: installing it is the user's to do. */
  debian: string;
  /** The machine's own. It throws if a variable names one that will not do. */
  find(): Promise<string | undefined> | string | undefined;
  canFetch?(): boolean;
  /** Gives nothing when no source serves. */
  fetch?(log: Logger): Promise<string | undefined>;
}

/** Those that are neither on the machine nor to be fetched. It downloads nothing. */
export async function outOfReach(prerequisites: Prerequisite[]): Promise<Prerequisite[]> {
  const unique = [...new Set(prerequisites)];
  // A wrong variable is reported when its program is needed, and no package would mend it.
  const isInReach = async ({ canFetch, find }: Prerequisite) => canFetch?.() || find();
  const inReach = await Promise.all(unique.map((one) => isInReach(one).catch(() => true)));
  return unique.filter((_, at) => !inReach[at]);
}

/** Names all that is missing, and one command that installs it. */
export class MissingPrograms extends TerminalError {
  constructor(missing: Prerequisite[]) {
    const names = missing.map(({ name }) => `no ${name}`).join(', ');
    const packages = missing.map(({ debian }) => debian).join(' ');
    const sudo = process.getuid?.() === 0 ? '' : 'sudo ';
    super(`found ${names}. On Debian or Ubuntu, run \`${sudo}apt-get install ${packages}\`.`);
  }
}

/** The path of the machine's own program, or else of a copy in the cache. */
export async function obtain(prerequisite: Prerequisite, log: Logger): Promise<string> {
  const path = (await prerequisite.find()) ?? (await prerequisite.fetch?.(log));
  if (!path) throw new MissingPrograms([prerequisite]);
  return path;
}

/** For `catch`: adds the variable that names a server of the user's own. */
export const cannotStart = (server: string, variable: string) => (error: unknown) => {
  throw new TerminalError(
    `No ${server} can be started: ${messageOf(error).replace(/\.$/, '')}. Or set ${variable}.`,
  );
};
