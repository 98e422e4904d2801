import { readdirSync } from 'node:fs';
import { packagePath } from '../../adapters/package-path.js';

/** What `npm run fixtures` recorded with one version of Quakeline. */
export const fixtureOf = (version, ...path) => packagePath('test/fixtures/releases', version, ...path);

export const releases = () => readdirSync(fixtureOf('.'));
