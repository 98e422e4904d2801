import { z } from 'zod';
import { toNumber } from './numbers.js';

const PORT = 'expected a port from 1 to 65535, or 0 for any free one';
const port = z.preprocess(toNumber, z.int(PORT).min(0, PORT).max(65_535, PORT)).optional();

/** The `ports` section of quakeline.yaml: where the local services listen. */
export const portSettings = z
  .strictObject({ kafka: port, mqtt: port, redis: port, temporal: port, temporal_ui: port, postgres: port })
  .superRefine((ports, context) => {
    const given = Object.entries(ports);
    for (const [key, value] of given) {
      const [first] = given.find(([, other]) => other === value) ?? [];
      if (value && first !== key)
        context.addIssue({ code: 'custom', path: [key], message: `${value} is also ports.${first}` });
    }
  });

export type PortSettings = z.infer<typeof portSettings>;
export type PortKey = keyof PortSettings;

/** Where clients look by default. 5432 is left alone, since the machine's own Postgres would want it. */
export const USUAL_PORTS: PortSettings = {
  kafka: 9092,
  mqtt: 1883,
  redis: 6379,
  temporal: 7233,
  temporal_ui: 8233,
};
