import { CHECKS } from '../../app/cli/doctor/doctor.js';
import { testHome } from './homes.js';

/** What `doctor` says of one service under the given settings, without starting the others. */
export async function doctorOn(name, settings, home = testHome(settings)) {
  const { look } = CHECKS.find((check) => check.name === name);
  return look(home)
    .then(
      (text) => `ok: ${text}`,
      (error) => `FAILED: ${error.message}`,
    )
    .finally(() => home.close());
}
