import { expect, test } from 'vitest';
import { trialNotice } from '../../../../app/runtime/notify/bodies.js';
import { CHAT_SERVICES, countThatFit } from '../../../../transforms/notify/presets.js';
import { textOf, wordsOf } from '../../../../transforms/notify/words.js';
import { namesOf } from '../../../support/notify.js';
import { chatServer, unnamed } from '../../../support/receivers.js';

const hot = {
  ...trialNotice(),
  pipeline: 'machines',
  rule: 'hot',
  message: 'Too hot',
  time: '2024-10-22T10:40:00.000Z',
};

test('a group says what its notices share once, and never shows a sensor as clear that is in alarm again', () => {
  const words = wordsOf([
    { ...hot, sensor: 'kiln', value: 950, severity: 'critical' },
    { ...hot, sensor: 'S1', value: 85, time: '2024-10-22T10:41:00.000Z' },
    { ...hot, sensor: 'S2', value: 91.5 },
    { ...hot, sensor: 'S3', value: 82, reminder: 2 },
    { ...hot, sensor: 'S1', value: 70, state: 'closed', reopened: true },
    { ...hot, sensor: 'S4', value: null, state: 'closed', reason: 'the sensor was retired' },
  ]);
  expect(textOf(words).replaceAll('\nFrom 2024-10-22 10:40:00 UTC\n', ' | ').split('\n')).toEqual([
    '[Critical] 3 opened, 1 still open, 2 ended',
    'Critical: Too hot (machines, hot) | kiln (950)',
    'Alert: Too hot (machines, hot) | S1 (85), S2 (91.5)',
    'Alert, still open: Too hot (machines, hot) | S3 (82)',
    'Ended, but open again: Too hot (machines, hot) | S1 (70)',
    'Closed: Too hot (machines, hot). Reason: the sensor was retired | S4',
  ]);
});

const STORMS = {
  'long names': (name) => ({ sensor: `${name} ${'😀<&'.repeat(100)}` }),
  'a message for each': (name) => ({
    sensor: name,
    message: `${name} ${'"é&'.repeat(200)}`,
    reason: '<'.repeat(999),
  }),
  'a short message for each': (name, n) => ({ sensor: name, message: `${n}` }),
};

test.each(
  Object.keys(CHAT_SERVICES).flatMap((preset) => Object.keys(STORMS).map((storm) => [preset, storm])),
)('%s takes a full message with %s, and shows every name in it', async (preset, storm) => {
  const names = namesOf(300);
  const notices = names.map((name, n) => ({ ...hot, ...STORMS[storm](name, n) }));
  const count = countThatFit(CHAT_SERVICES[preset], notices);
  const chat = await chatServer(preset);
  const body = JSON.stringify(CHAT_SERVICES[preset].body(notices.slice(0, count), chat.settings));
  await fetch(chat.settings.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  expect([chat.lost, unnamed(chat, names.slice(0, count))]).toEqual([0, []]);
});
