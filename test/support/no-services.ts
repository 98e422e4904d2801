// Vitest runs this before each file of unit tests, which would otherwise pass on any machine that has the service.
import { afterAll, vi } from 'vitest';
import { Services } from '../../app/services/services.js';
import { cleanUp } from './homes.js';

const REAL = ['postgres', 'temporal', 'kafka', 'redis', 'mosquitto', 'gcs', 'bigquery'];

const { use } = Services.prototype;
const guard = vi.spyOn(Services.prototype, 'use').mockImplementation(function (service) {
  if (REAL.includes(service.name)) throw new Error(`A *.unit.test.ts may not start ${service.name}.`);
  return use.call(this, service);
});

// These files share their modules, so the hook in homes.ts would serve only the first.
afterAll(() => cleanUp().finally(() => guard.mockRestore()));
