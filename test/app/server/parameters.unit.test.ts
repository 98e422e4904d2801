import { expect, test } from 'vitest';
import { encodeCursor } from '../../../model/api/parameters.js';
import { testHome } from '../../support/homes.js';
import { openApi } from '../../support/web.js';

const api = await openApi(testHome({ 'http.port': 0 }));

test.each([
  ['earthquakes?min_mag=', 'min_mag'],
  ['earthquakes?min_mag=4,5', 'min_mag'],
  ['earthquakes?min_mag=0x10', 'min_mag'],
  ['earthquakes?min_mag=5&max_mag=4', 'min_mag'],
  ['earthquakes?from=2024-02-30', 'from'],
  ['earthquakes?from=2024-02-02&to=2024-01-01', 'from'],
  ['earthquakes?from=2024-01-02&to=2024-01-01', 'from'],
  ['readings?from=2024-01-02&to=2024-01-01', 'from'],
  ['earthquakes?to=12:00', 'to'],
  ['earthquakes?latitude=37&longitude=38', 'latitude'],
  ['earthquakes?latitude=37&longitude=38&radius_km=-1', 'radius_km'],
  ['earthquakes?is_earthquake=yes', 'is_earthquake'],
  ['earthquakes?sequence_id=us1', 'sequence_id'],
  ['earthquakes/stats?scale=ml', 'scale'],
  ['earthquakes/summary?interval=week', 'interval'],
  ['earthquakes?bbox=1,2,3', 'bbox'],
  ['earthquakes?bbox=0,50,10,40', 'bbox'],
  ['earthquakes?region=a&region=b', 'region'],
  ['earthquakes?limit=0', 'limit'],
  ['earthquakes?format=xml', 'format'],
  ['earthquakes?minmag=4', 'minmag'],
  ['earthquakes?cursor=abc', 'cursor'],
  ['earthquakes?order=place', 'order'],
  ['earthquakes?direction=up', 'direction'],
  [`earthquakes?order=country&cursor=${encodeCursor([2.5, '2024-01-01T00:00:00Z', '1'])}`, 'cursor'],
  ['earthquakes/summary?max_depth=deep', 'max_depth'],
  ['runs?status=done', 'status'],
  ['runs/99999999999', 'run'],
  ['sensors?pipeline=wharehouse', 'pipeline'],
  ['readings?sensor=%00', 'sensor'],
  [`dead-letters?cursor=${encodeCursor(['9999999999999999999'])}`, 'cursor'],
  ['windows?final=maybe', 'final'],
  ['series?pipeline=river&from=2024-01-01', 'to'],
  ['events?kinds=alert,news', 'kinds'],
])('%s is refused by name', async (path, parameter) => {
  expect(await api.get(path)).toMatchObject({
    status: 400,
    body: { parameter, error: expect.stringMatching(`^${parameter}: `) },
  });
});
