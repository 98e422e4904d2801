// Writes data/ from the npm package vega-datasets: node scripts/make-sample.js <its data/earthquakes.json>
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';

const cell = (value) => (/[",]/.test(value) ? `"${value.replaceAll('"', '""')}"` : (value ?? ''));

function writeCsv(name, rows) {
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.map(cell).join(','));
  writeFileSync(`data/${name}.csv`, `${lines.join('\n')}\n`);
}

const { features } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const events = features.map(({ id, properties: p, geometry }) => {
  const [longitude, latitude, depth] = geometry.coordinates;
  const [time, updated] = [p.time, p.updated].map((ms) => new Date(ms).toISOString());
  const { mag, magType, nst, gap, dmin, rms, net, place, type, status } = p;
  return {
    time,
    latitude,
    longitude,
    depth,
    mag,
    magType,
    nst,
    gap,
    dmin,
    rms,
    net,
    id,
    updated,
    place,
    type,
    status,
  };
});
writeCsv('earthquakes', events);

const LEVELS = ['Low', 'Medium', 'High'];
const pick = (options, byte) => options[byte % options.length];
const CONTEXT = {
  demographic: ([a, b]) => ({ population_density: 4 * a, urbanization_level: pick(LEVELS, b) }),
  infrastructure: ([a, b]) => ({
    building_type: pick(['Residential', 'Commercial', 'Industrial', 'Critical'], a),
    construction_quality: pick(LEVELS, b),
  }),
  geological: ([a, b]) => ({
    fault_line_nearby: pick(['Yes', 'No'], a),
    tectonic_plate: pick(['Plate A', 'Plate B', 'Plate C', 'Plate D'], b),
  }),
  historical: ([a, b]) => ({ previous_earthquakes: a % 21, max_magnitude: (30 + (b % 50)) / 10 }),
};

const points = new Map(
  events.map(({ latitude, longitude }) => [`${latitude},${longitude}`, { latitude, longitude }]),
);
for (const [kind, valuesOf] of Object.entries(CONTEXT)) {
  const randomBytes = (key) => createHash('sha256').update(`${kind} ${key}`).digest();
  writeCsv(
    `synthetic-${kind}`,
    [...points].map(([key, point]) => ({ ...point, ...valuesOf(randomBytes(key)) })),
  );
}
