import { z } from 'zod';

/** A day, or a time that is UTC unless it has an offset. */
const dayOrTime = z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })], {
  error: 'expected a date such as 2024-06-01, or a time such as 2024-06-01T12:00:00Z',
});

export const fetchRange = z.object({ from: dayOrTime.optional(), to: dayOrTime.optional() });
export type FetchRange = z.infer<typeof fetchRange>;

export const USGS = 'usgs';

const HOSTS: Record<string, string> = {
  [USGS]: 'earthquake.usgs.gov',
  emsc: 'www.seismicportal.eu',
  geonet: 'service.geonet.org.nz',
  ingv: 'webservices.ingv.it',
  gfz: 'geofon.gfz.de',
  isc: 'www.isc.ac.uk',
  eth: 'eida.ethz.ch',
  koeri: 'eida.koeri.boun.edu.tr',
  noa: 'eida.gein.noa.gr',
  ncedc: 'service.ncedc.org',
  scedc: 'service.scedc.caltech.edu',
};
const PATH = '/fdsnws/event/1/';
const knownUrl = (name: string) => `https://${HOSTS[name]}${PATH}`;

const url = z
  .url({ protocol: /^https?$/ })
  .regex(/^[^@?#]+$/, 'expected a URL with no password and no query');

const BOX = 'expected [west, south, east, north] in degrees, such as [19, 34, 45, 43]';
const degrees = (most: number) => z.number(BOX).min(-most, BOX).max(most, BOX);

const filter = z.strictObject({
  min_mag: z.number().min(-10).max(10).optional(),
  /** It crosses 180° if west is the greater. */
  bbox: z
    .tuple([degrees(180), degrees(90), degrees(180), degrees(90)], BOX)
    .refine(([west, south, east, north]) => south < north && west !== east, BOX)
    .optional(),
});
export type Filter = z.infer<typeof filter>;

const service = filter.extend({
  url: url.optional(),
  from: dayOrTime.optional(),
  recheck_days: z.number().min(2).max(3650).default(30),
  timeout_seconds: z.number().positive().max(3600).default(120),
});

/** YAML gives null for a name with nothing after it. */
const services = z.record(z.string(), service.nullable()).superRefine((given, context) => {
  const refuse = (message: string, ...path: string[]) => context.addIssue({ code: 'custom', path, message });
  if (Object.keys(given).length === 0)
    refuse('lists no service. To fetch nothing, set fetch.enabled to false');
  for (const [name, one] of Object.entries(given)) {
    if (!/^[a-z][a-z0-9_-]{0,62}$/.test(name))
      refuse('use lower-case letters, digits, _ and -, a letter first', name);
    else if (!one?.url && !Object.hasOwn(HOSTS, name))
      refuse(`needs a url, since it is not one of ${Object.keys(HOSTS).join(', ')}`, name);
  }
});

/** The `fetch` section of quakeline.yaml. */
export const fetchSettings = z.strictObject({
  /** Whether every run starts with a fetch. */
  enabled: z.boolean().default(false),
  from: dayOrTime.optional(),
  url: url.default(knownUrl(USGS)),
  services: services.optional(),
  /** How long a service may fail before people are told. */
  outage_minutes: z.number().min(0).default(60),
});
type FetchSettings = z.infer<typeof fetchSettings>;

/** An FDSN event service. Its name is the catalogue of its events. */
export interface Service extends Omit<z.infer<typeof service>, keyof Filter> {
  name: string;
  /** It ends with a slash. */
  url: string;
  filter: Filter;
  /** The key that holds its URL, for messages. */
  setting: string;
}

/** The services to ask. With none listed, that is USGS. */
export function servicesOf({ services = { [USGS]: null }, ...fetch }: FetchSettings): Service[] {
  return Object.entries(services).map(([name, given]) => {
    const { url: own, from = fetch.from, min_mag, bbox, ...rest } = service.parse(given ?? {});
    const isHost = own !== undefined && new URL(own).pathname === '/';
    const url = isHost ? new URL(PATH, own).href : (own ?? (name === USGS ? fetch.url : knownUrl(name)));
    return {
      ...rest,
      name,
      from,
      url: url.replace(/(\/query)?\/*$/, '/'),
      filter: { min_mag, bbox },
      setting: name === USGS && !own ? 'fetch.url' : `fetch.services.${name}.url`,
    };
  });
}
