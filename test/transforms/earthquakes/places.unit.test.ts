import { expect, test } from 'vitest';
import { splitPlace } from '../../../transforms/earthquakes/place.js';
import { eventColumns, toStar } from '../../../transforms/earthquakes/star.js';
import { hashOf } from '../../../transforms/hash.js';

const PIECES = ['', ',', ' ', ', ', '\u00a0', 'CA', 'ca', 'x', 'Pāhala', 'é'];

test('a place that is split as bytes has the names and the key that it has as text', () => {
  const longer = (places) => places.flatMap((place) => PIECES.map((piece) => place + piece));
  const places = [null, ...new Set(longer(longer(longer(PIECES))))];
  const events = places.map((place, n) => ({
    catalogue: 'usgs',
    event_id: `${n}`,
    time: n,
    latitude: n / 1000,
    longitude: 2,
    place,
  }));
  const rows = toStar(eventColumns(events), {}).dim_location.toArray();
  expect(rows.map(({ location_id, detail, region }) => [location_id, detail, region])).toEqual(
    events.map(({ latitude, place }) => {
      const { detail, region } = splitPlace(place);
      return [hashOf(latitude, 2, detail, region), detail, region];
    }),
  );
});
