import type { Home } from '../../runtime/home.js';

export interface Check {
  name: string;
  /** Says what was found, or throws an error that says what to do. */
  look(home: Home): Promise<string>;
  /** Left out when this is false. */
  applies?: (home: Home) => boolean;
  /** A fault here stops only a part that the user has not asked for. */
  optional?: (home: Home) => boolean;
}
