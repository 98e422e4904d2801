import { expect, test } from 'vitest';
import { mergeSettings } from '../../../model/earthquakes/merge-settings.js';
import { idOf } from '../../../model/notify/notice.js';
import { changesFor } from '../../../transforms/earthquakes/watch.js';
import { earthquakeNotice } from '../../../transforms/notify/earthquakes.js';
import { CHAT_SERVICES } from '../../../transforms/notify/presets.js';
import { fieldsOf, structureTemplate } from '../../../transforms/notify/template.js';
import { textOf, wordsOf } from '../../../transforms/notify/words.js';

const NOW = Date.parse('2024-06-10T12:00:00Z');
const HOUR = 3_600_000;
const DAM = { latitude: 37.5, longitude: 38.3, within_km: 150, min_mag: 4.5 };

/** Each letter is the key of a report. */
const quake = (keys, mag = 5, more = {}) => ({
  ...{
    keys: [...keys],
    catalogue: 'usgs',
    event_id: `us${keys}`,
    time: NOW - HOUR,
    latitude: 38,
    longitude: 38.3,
  },
  ...{ depth: 10, mag, mag_type: 'mww', place: 'Turkey', is_earthquake: true, backfilled: false, ...more },
});

/** The changes that people hear of, when these stars are published in turn, and each is seen by two runs. */
function changesOf(stars, watch = DAM) {
  const rows = new Map();
  let episodes = 0;
  const options = { now: NOW, limits: mergeSettings.parse({}), newEpisode: () => `${++episodes}` };
  const look = (star) => changesFor(['dam', watch], [...rows.values()], star, options);
  return stars.map((star) => {
    const changes = look(star);
    for (const { watched } of changes) rows.set(watched.episode, watched);
    expect(look(star)).toEqual([]);
    return changes.filter(({ news }) => news);
  });
}

const LATER = { time: NOW - HOUR + 5000 };
const FAR = { latitude: 39 };

test.each([
  ['one at the least magnitude', [[quake('a', 4.5)]], ['1 first']],
  [
    'one too small, too far, too old or of no size',
    [[quake('a', 4.4), quake('b', 7, FAR), quake('c', 7, { time: NOW - 49 * HOUR }), quake('d', null)]],
    [''],
  ],
  ['a blast', [[quake('a', 5, { is_earthquake: false })]], ['']],
  ['one revised up into the watch', [[quake('a', 4.4)], [quake('a', 4.5)]], ['', '1 first']],
  [
    'one relocated into the watch, and out again',
    [[quake('a', 5, FAR)], [quake('a')], [quake('a', 5, FAR)], [quake('a')]],
    ['', '1 first', '', ''],
  ],
  [
    'small changes that add up to a half',
    [4.6, 4.9, 5.1, 5.5, 4.6].map((mag) => [quake('a', mag)]),
    ['1 first', '', '1 revised', '', '1 revised'],
  ],
  [
    'one revised below the watch',
    [4.6, 4.4, 4.6, 3].map((mag) => [quake('a', mag)]),
    ['1 first', '', '', '1 revised'],
  ],
  [
    'a withdrawal and a return',
    [[quake('a')], [], [], [quake('a')]],
    ['1 first', '1 withdrawn', '', '1 reinstated'],
  ],
  [
    'one that proves a blast',
    [[quake('a')], [quake('a', 5, { is_earthquake: false })], []],
    ['1 first', '1 retyped', ''],
  ],
  ['a new id with an alias, far away', [[quake('a')], [quake('ba', 5, { latitude: 36.5 })]], ['1 first', '']],
  [
    'a new id with none',
    [[quake('a')], [quake('b', 5.2, LATER)], [quake('b', 5.5, LATER)]],
    ['1 first', '', '1 revised'],
  ],
  [
    'a new id that comes a run late',
    [[quake('a')], [], [quake('b', 5, LATER)]],
    ['1 first', '1 withdrawn', '1 reinstated'],
  ],
  [
    'another earthquake in place of a deleted one',
    [[quake('a')], [quake('b', 5, { time: NOW - HOUR + 17_000 })]],
    ['1 first', '1 withdrawn, 2 first'],
  ],
  [
    'two within seconds, of which one is deleted',
    [[quake('a')], [quake('a'), quake('b', 5, LATER)], [quake('b', 5, LATER)]],
    ['1 first', '2 first', '1 withdrawn'],
  ],
  [
    'a merge, and the loss of the first report',
    [[quake('a')], [quake('ba', 5.1)], [quake('b', 5.1)]],
    ['1 first', '', ''],
  ],
  [
    'a merge of two that were both told',
    [[quake('a'), quake('b', 5, LATER)], [quake('ab')], [quake('ab', 6)]],
    ['1 first, 2 first', '', '1 revised'],
  ],
  [
    'a merge that comes undone',
    [[quake('ab')], [quake('a'), quake('b', 5.1)], [quake('a'), quake('b', 6.5)]],
    ['1 first', '', '1 revised'],
  ],
  [
    'a merge of two that were both told, which comes undone',
    [
      [quake('a'), quake('b', 5.4, LATER)],
      [quake('ba', 5.4, LATER)],
      [quake('a'), quake('b', 5.4, LATER)],
      [quake('a', 4.2), quake('b', 5.4, LATER)],
      [quake('b', 5.4, LATER)],
      [],
    ],
    ['1 first, 2 first', '', '', '1 revised', '1 withdrawn', '2 withdrawn'],
  ],
  [
    'a backfill',
    [[quake('a', 5, { backfilled: true })], [quake('a', 5.4)], [quake('b', 4.5)], []],
    ['', '', '', ''],
  ],
  [
    'a backfilled one that grows by half a magnitude',
    [[quake('a', 5, { backfilled: true })], [quake('a', 5.5)], []],
    ['', '1 first', '1 withdrawn'],
  ],
  [
    'a backfilled one that is revised into the watch',
    [[quake('a', 4, { backfilled: true })], [quake('a')]],
    ['', '1 first'],
  ],
])('%s', (_, stars, told) => {
  const words = ({ watched, news }) => `${watched.episode} ${news}`;
  expect(changesOf(stars).map((changes) => changes.map(words).join(', '))).toEqual(told);
});

const noticesOf = (stars, watch = DAM) =>
  changesOf(stars, watch)
    .flat()
    .map((change) => earthquakeNotice(watch, change));

test('a watch reaches across 180°, and one with no point is worldwide', () => {
  const across = quake('a', 5, { latitude: -17, longitude: -179.8, catalogue: 'alps' });
  expect(noticesOf([[across]], { latitude: -17, longitude: 179.8, within_km: 50 })).toMatchObject([
    { message: 'M5.0 earthquake 43 km from dam' },
  ]);
  expect(noticesOf([[across]], { min_mag: 5 })).toMatchObject([
    {
      message: 'M5.0 earthquake: Turkey',
      earthquake: { distance_km: null, link: 'https://www.openstreetmap.org/?mlat=-17&mlon=-179.8&zoom=8' },
    },
  ]);
});

test('a notice gives the magnitude, time, distance, depth and link, and each has an id of its own', () => {
  const notices = noticesOf([[quake('a')], [quake('a', 5.6)], []]);
  expect(notices.map(idOf)).toEqual(['1:open', '1:open:1', '1:closed:2']);
  const [first, revised, withdrawn] = notices.map((notice) => textOf(wordsOf([notice])).split('\n'));
  expect(first).toEqual([
    '[Alert] M5.0 earthquake 56 km from dam',
    'Magnitude: 5 mww',
    'Distance: 55.6 km from dam',
    'Depth: 10 km',
    'Epicentre: 38, 38.3 (Turkey)',
    'Source: usgs usa',
    'Rule: earthquake',
    'Time: 2024-06-10 11:00:00 UTC',
    'https://earthquake.usgs.gov/earthquakes/eventpage/usa',
  ]);
  expect(revised.slice(0, 2)).toEqual([
    '[Revised] M5.6 earthquake 56 km from dam',
    'Reason: its magnitude was M5.0',
  ]);
  expect(withdrawn[0]).toBe('[Withdrawn] M5.6 earthquake 56 km from dam');
});

test('a template names the fields of an earthquake, which are null in other notices', () => {
  const [notice] = noticesOf([[quake('a')]]);
  const render = structureTemplate({ km: '{{ earthquake.distance_km }}', at: 'near {{ earthquake.site }}' });
  expect(render(fieldsOf(notice))).toEqual({ km: 55.6, at: 'near dam' });
  expect(render(fieldsOf({ ...notice, earthquake: undefined }))).toEqual({ km: null, at: 'near ' });
});

test("in a chat the link is a link, and a catalogue's text cannot be one", () => {
  const hostile = { event_id: 'us1|<!here>', place: '<https://example.com|@all>'.repeat(99), time: NOW };
  const notices = noticesOf([[quake('a'), quake('b', 6, hostile)]]);
  const links = [
    'https://earthquake.usgs.gov/earthquakes/eventpage/usa',
    'https://www.openstreetmap.org/?mlat=38&mlon=38.3&zoom=8',
  ];
  const bodyOf = (preset) => CHAT_SERVICES[preset].body(notices, {});
  expect(wordsOf(notices).details).toEqual([
    'Alert: M5.0 earthquake 56 km from dam (earthquake) at 2024-06-10 11:00:00 UTC, depth 10 km',
    'Alert: M6.0 earthquake 56 km from dam (earthquake) at 2024-06-10 12:00:00 UTC, depth 10 km',
  ]);
  expect(bodyOf('slack').blocks.flatMap(({ text }) => (text.type === 'mrkdwn' ? text.text : []))).toEqual([
    links.map((link) => `<${link.replaceAll('&', '&amp;')}>`).join('\n'),
  ]);
  expect(bodyOf('discord').content.split('```').at(-1)).toBe(links.map((link) => `\n<${link}>`).join(''));
  const { text, entities } = bodyOf('telegram');
  expect(text.slice(entities[1].offset + entities[1].length)).toBe(`\n${links.join('\n')}`);
  expect(JSON.stringify(bodyOf('teams')).match(/(?<="url":")[^"]+/g)).toEqual(links);
  for (const { fits } of Object.values(CHAT_SERVICES)) expect(fits([notices[1]])).toBe(true);
});
