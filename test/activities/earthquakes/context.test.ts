import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ask, quake, run, runAnew, save } from '../../support/catalogue.js';
import { scratch, testHome } from '../../support/homes.js';

const home = testHome();
const tokyo = { latitude: 35.68, longitude: 139.69 };

test("a catalogue alone gets real context, the user's files win, and a setting turns it off", async () => {
  const events = save([quake(0, tokyo), quake(1, tokyo), quake(2, { latitude: 0, longitude: -180 })]);
  const context = () =>
    ask(
      home,
      `SELECT country, seismic_region, tectonic_plate, fault_line_nearby, urbanization_level, previous_earthquakes,
         round(plate_boundary_km) AS km
       FROM earthquakes WHERE event_id <> 'us0' ORDER BY time`,
    );
  const keys = () => ask(home, 'SELECT earthquake_id, time_id, location_id FROM fact_earthquake ORDER BY 1');

  const report = await runAnew(home, events);
  expect(report.dimensions).toMatchObject({
    geological: { from: 'built-in', source: 'MORVEL56 plates' },
    infrastructure: { from: 'nothing' },
  });
  expect(report.joins.historical).toEqual({ matched: 3, rate: 1 });
  expect((await context()).map(Object.values)).toEqual([
    ['Japan', 'NEAR S. COAST OF HONSHU, JAPAN', 'Okhotsk', null, 'High', 1, 85],
    [null, 'GILBERT ISLANDS, KIRIBATI REGION', 'Pacific', null, 'Low', 0, 1557],
  ]);
  const counts = async (view) => (await ask(home, `SELECT * FROM ${view} ORDER BY 2`)).flatMap(Object.values);
  expect(await counts('view_country_count')).toEqual([null, 1, 'Japan', 2]);
  expect(await counts('view_plate_count')).toEqual(['Pacific', 1, 'Okhotsk', 2]);
  expect((await counts('view_seismic_region_count')).slice(2)).toEqual(['NEAR S. COAST OF HONSHU, JAPAN', 2]);
  const keysWith = await keys();

  const own = save(
    [{ ...tokyo, fault_line_nearby: 'Yes', tectonic_plate: 'Mine' }],
    join(scratch(), 'own.csv'),
  );
  expect((await run(home, own)).dimensions.geological).toEqual({ from: 'files', source: 'own.csv' });
  expect(await context()).toMatchObject([
    { country: 'Japan', tectonic_plate: 'Mine', fault_line_nearby: 'Yes', urbanization_level: 'High' },
    { tectonic_plate: null },
  ]);

  const { tables } = await run(home, own, { built_in_context: false });
  expect(tables).toMatchObject({ dim_demographic: 0, dim_geological: 1, dim_historical: 0 });
  expect(Object.values((await context())[0])).toEqual([null, null, 'Mine', 'Yes', null, null, null]);
  expect(await keys()).toEqual(keysWith);
});
