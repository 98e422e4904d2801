// Seeded catalogues in the form of USGS exports, with context files. As a script: tsx bench/generate.ts FOLDER EVENTS
import { closeSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { randomFor } from './random.js';

const HEADER =
  'time,latitude,longitude,depth,mag,magType,nst,gap,dmin,rms,net,id,updated,place,type,horizontalError,depthError,magError,magNst,status,locationSource,magSource';
const END = Date.UTC(2026, 0, 1);
const DAY = 86_400_000;
const SPAN = 3000 * DAY;

/** Share of events, network, region, town, centre, spread in degrees, least magnitude and magnitude type. */
const ZONES = [
  [0.2, 'ci', 'CA', 'Borrego Springs', 34.2, -117.0, 1.2, 0.3, 'ml'],
  [0.14, 'nc', 'California', 'The Geysers', 38.3, -122.3, 1.3, 0.4, 'md'],
  [0.26, 'ak', 'Alaska', 'Nikiski', 60.8, -151.5, 4, 0.9, 'ml'],
  [0.1, 'hv', 'Hawaii', 'Pāhala', 19.3, -155.4, 0.4, 1.2, 'md'],
  [0.07, 'nn', 'Nevada', 'Tonopah', 38.2, -117.8, 1.5, 0.5, 'ml'],
  [0.05, 'pr', 'Puerto Rico', 'Guánica', 18.0, -66.8, 0.7, 2.1, 'md'],
  [0.03, 'ci', 'B.C., MX', 'Progreso', 32.4, -115.4, 0.6, 1.3, 'ml'],
  [0.04, 'us', 'Indonesia', 'Tobelo', -3.0, 124.0, 9, 4.0, 'mb'],
  [0.04, 'us', 'Japan', 'Namie', 37.0, 141.5, 4, 4.0, 'mb'],
  [0.03, 'us', 'Chile', 'Calama', -26.0, -70.0, 6, 4.0, 'mww'],
  [0.04, 'us', '', 'south of the Fiji Islands', -22.0, 179.5, 4, 4.1, 'mb'],
] as const;
const BEARINGS = ['N', 'NNE', 'NE', 'E', 'SE', 'SSE', 'S', 'SW', 'WSW', 'W', 'NW', 'NNW'];
const LEVELS = ['Low', 'Medium', 'High'];

const pick = <T>(options: readonly T[], at: number) => options[Math.floor(at * options.length)] as T;
const round = (value: number, digits: number) => Math.round(value * 10 ** digits) / 10 ** digits;

/** One event in 200 lies where the one before it does, and has no context rows of its own. */
const repeatsPoint = (index: number) => index % 200 === 199;

function epicentre(seed: number, index: number) {
  const random = randomFor(seed, repeatsPoint(index) ? index - 1 : index);
  let share = random();
  const isPicked = ([weight]: (typeof ZONES)[number]) => {
    share -= weight;
    return share < 0;
  };
  const zone = ZONES.find(isPicked) ?? ZONES[0];
  const near = (centre: number) => centre + (random() + random() + random() - 1.5) * zone[6];
  return {
    zone,
    latitude: round(near(zone[4]), 6),
    longitude: round(((near(zone[5]) + 540) % 360) - 180, 6),
  };
}

/** Event `index` as a CSV line. A revision has other values and a later `updated`. */
function eventLine(seed: number, index: number, time: number, revision = 0): string {
  const { zone, latitude, longitude } = epicentre(seed, index);
  const [, net, region, town, , , , least, magType] = zone;
  const random = randomFor(seed + 1 + 10 * revision, index);
  const tail = (mean: number) => -mean * Math.log(1 - random());
  const located = random() > 0.14;
  const given = (value: number, present = located) => (present ? value : '');
  const place = region
    ? `"${Math.ceil(tail(20))} km ${pick(BEARINGS, random())} of ${town}, ${region}"`
    : town;
  return [
    new Date(time).toISOString(),
    latitude,
    longitude,
    // Quakeline would clear an impossible depth or magnitude, and the peers would not.
    round(Math.min(700, tail(least > 3 ? 80 : 12) - 1), 3),
    // Gutenberg and Richter's law, with b = 1.
    given(round(Math.min(9.5, least + tail(1 / Math.LN10)), 2), random() > 0.001),
    magType,
    given(4 + Math.floor(tail(20))),
    given(Math.min(359, 20 + Math.floor(tail(100)))),
    given(round(tail(0.07), 6)),
    round(tail(0.25), 4),
    net,
    `${net}${70_000_000 + index}`,
    new Date(revision ? END + revision * DAY : time + Math.floor(random() * 3_600_000)).toISOString(),
    place,
    random() < 0.02 ? 'quarry blast' : 'earthquake',
    given(round(tail(0.7), 2), located && random() > 0.07),
    round(tail(1.5), 3),
    given(round(0.02 + tail(0.2), 15)),
    given(1 + Math.floor(tail(15))),
    revision || random() < 0.8 ? 'reviewed' : 'automatic',
    net,
    net,
  ].join(',');
}

function writeLines(
  path: string,
  header: string,
  count: number,
  lineOf: (index: number) => string | undefined,
): void {
  const file = openSync(path, 'w');
  let text = `${header}\n`;
  for (let index = 0; index < count; index++) {
    const line = lineOf(index);
    if (line) text += `${line}\n`;
    if (text.length < 1 << 20) continue;
    writeSync(file, text);
    text = '';
  }
  writeSync(file, text);
  closeSync(file);
}

const CONTEXT: Record<string, [string, (random: () => number) => unknown[]]> = {
  demographic: ['population_density,urbanization_level', (r) => [Math.floor(r() * 1000), pick(LEVELS, r())]],
  infrastructure: [
    'building_type,construction_quality',
    (r) => [pick(['Residential', 'Commercial', 'Industrial', 'Critical'], r()), pick(LEVELS, r())],
  ],
  geological: [
    'fault_line_nearby,tectonic_plate',
    (r) => [pick(['Yes', 'No'], r()), pick(['Pacific', 'North American', 'Eurasian', 'Nazca'], r())],
  ],
  historical: ['previous_earthquakes,max_magnitude', (r) => [Math.floor(r() * 21), round(3 + r() * 5, 9)]],
};

const timeOf = (seed: number, index: number, events: number) =>
  END - SPAN + Math.floor(((index + randomFor(seed + 3, index)()) / events) * SPAN);

/** events.csv, newest first as USGS sends it, and the four context files. */
export function writeCatalogue(folder: string, events: number, seed = 1): void {
  mkdirSync(folder, { recursive: true });
  writeLines(join(folder, 'events.csv'), HEADER, events, (row) => {
    const index = events - 1 - row;
    return eventLine(seed, index, timeOf(seed, index, events));
  });
  for (const [offset, [kind, [columns, valuesOf]]] of Object.entries(CONTEXT).entries()) {
    writeLines(join(folder, `${kind}.csv`), `latitude,longitude,${columns}`, events, (index) => {
      const { latitude, longitude } = epicentre(seed, index);
      if (repeatsPoint(index)) return undefined;
      // Values follow from the point, so that two rows at one point agree.
      const random = randomFor(Math.round(latitude * 1e6) + offset, Math.round(longitude * 1e6));
      return [latitude, longitude, ...valuesOf(random)].join(',');
    });
  }
}

/**
 * Two agencies' files of so many events each. The second reports the given share of the first's earthquakes again, a
 * few seconds and kilometres off, and has others of its own.
 */
export function writeSources(folder: string, events: number, shared: number, seed = 1): void {
  mkdirSync(folder, { recursive: true });
  writeLines(join(folder, 'usgs.csv'), HEADER, events, (index) =>
    eventLine(seed, index, timeOf(seed, index, events)),
  );
  writeLines(join(folder, 'other.csv'), HEADER, events, (index) => {
    const random = randomFor(seed + 4, index);
    const own = random() < shared ? seed : seed + 100;
    const time = timeOf(own, index, events) + Math.floor(random() * 6000) - 3000;
    const [written, latitude, ...rest] = eventLine(own, index, time).split(',');
    return [written, round(Number(latitude) + random() / 5 - 0.1, 4), ...rest].join(',');
  });
}

/**
 * Like a real catalogue, most events are aftershocks. Their sequences' sizes follow a power law, and their times
 * Omori's. In a `swarm`, all lie within 5 km and a month. As `blasts`, the same events have no sequences to find.
 */
export function writeSequences(
  path: string,
  events: number,
  { swarm = false, blasts = false } = {},
  seed = 1,
): void {
  let mainshock = { fields: [''], left: 0 };
  writeLines(path, HEADER, events, (index) => {
    const random = randomFor(seed + 5, index);
    const fields = eventLine(seed, index, timeOf(seed, index, events)).split(',');
    if (mainshock.left-- > 0) {
      const [time, latitude, longitude] = mainshock.fields;
      const delay = swarm ? 30 * random() : 10 ** (5 * random() - 3);
      const near = (centre: unknown) => round(Number(centre) + (random() - 0.5) * (swarm ? 0.05 : 0.3), 5);
      fields.splice(
        0,
        3,
        new Date(Date.parse(time as string) + delay * DAY).toISOString(),
        `${near(latitude)}`,
        `${((near(longitude) + 540) % 360) - 180}`,
      );
    } else {
      const left = swarm ? events : Math.min(10_000, Math.floor(0.15 / (1 - random())));
      if (!swarm && left > 0)
        fields[4] = `${round(Math.min(9, Number(fields[4]) + Math.log10(left) + 1), 2)}`;
      mainshock = { fields, left };
    }
    const line = fields.join(',');
    return blasts ? line.replace(',earthquake,', ',explosion,') : line;
  });
}

export interface Changes {
  added: number;
  revised: number;
  /** The revised events are spread evenly over so many of the catalogue's latest. */
  among: number;
  /** 0 is the day after the catalogue ends. */
  day?: number;
}

/** One day's file: new events, and revisions of stored ones. */
export function writeDay(
  path: string,
  events: number,
  { added, revised, among, day = 0 }: Changes,
  seed = 1,
): void {
  function lineOf(row: number): string {
    if (row < added)
      return eventLine(seed, events + day * added + row, END + Math.floor((day + row / added) * DAY));
    const index = events - 1 - Math.floor(((row - added) / revised) * among);
    return eventLine(seed, index, timeOf(seed, index, events), day + 1);
  }
  writeLines(path, HEADER, added + revised, lineOf);
}

if (import.meta.filename === process.argv[1])
  writeCatalogue(process.argv[2] ?? '.', Number(process.argv[3] ?? 1e6));
