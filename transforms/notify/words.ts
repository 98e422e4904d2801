import type { EarthquakeFields, Notice, Notices } from '../../model/notify/notice.js';
import { entry } from '../entry.js';

/** A message as people read it. All but the label and the links may hold anyone's text. */
export interface Words {
  label: string;
  title: string;
  details: string[];
  links: string[];
}

/** At most so many UTF-16 units, with no character cut in two. */
export const shortened = (text: string, most: number): string =>
  text.length <= most ? text : `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…`;

/** Without line breaks, controls, or the marks that turn the direction of what follows. */
export const oneLine = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]+/gu, ' ').trim();

const inUtc = (time: string) => time.replace('T', ' ').replace(/\.\d+Z$/, ' UTC');

const fitted = (text: string, most: number) => shortened(oneLine(text), most);

/** Joins the parts into as few texts as keep within `most`, without splitting a part. */
export function packed(parts: string[], separator: string, most: number): string[] {
  const texts: string[] = [];
  for (const part of parts) {
    const joined = `${texts.at(-1)}${separator}${part}`;
    if (texts.length > 0 && joined.length <= most) texts[texts.length - 1] = joined;
    else texts.push(part);
  }
  return texts;
}

function labelOf({
  state,
  sensor,
  reason,
  severity,
  reminder,
  reopened,
  earthquake,
  revision,
}: Notice): string {
  if (earthquake && revision) return state === 'closed' ? 'Withdrawn' : 'Revised';
  if (state === 'acknowledged') return 'Acknowledged';
  if (state === 'open')
    return `${severity === 'critical' ? 'Critical' : 'Alert'}${reminder ? ', still open' : ''}`;
  if (reopened) return 'Ended, but open again';
  return sensor === null ? 'Resolved' : reason ? 'Closed' : 'Cleared';
}

const depthOf = ({ depth_km }: EarthquakeFields) => (depth_km === null ? 'unknown' : `${depth_km} km`);

function earthquakeLines(earthquake: EarthquakeFields): string[] {
  const { site, magnitude, magnitude_type, distance_km, place, latitude, longitude, catalogue, event_id } =
    earthquake;
  return [
    `Magnitude: ${magnitude ?? 'unknown'} ${magnitude_type ?? ''}`,
    distance_km === null ? `Watch: ${site}` : `Distance: ${distance_km} km from ${site}`,
    `Depth: ${depthOf(earthquake)}`,
    `Epicentre: ${latitude}, ${longitude}${place ? ` (${place})` : ''}`,
    `Source: ${catalogue} ${event_id}`,
  ].map((line) => fitted(line, 150));
}

const linksOf = (notices: Notice[]) => [
  ...new Set(notices.flatMap(({ earthquake }) => earthquake?.link ?? [])),
];

/** A sensor as people know it. A long name gives way to the id, which mutes and searches need. */
const calledBy = ({ sensor, name }: Notice) =>
  name && (sensor ?? '').length < 120
    ? `${fitted(name, 120)} [${fitted(sensor ?? '', 120)}]`
    : fitted(sensor ?? '', 250);

function placeOf({ site, latitude, longitude }: Notice): string | undefined {
  const point = latitude !== undefined && longitude !== undefined ? `${latitude}, ${longitude}` : undefined;
  return site ? `Site: ${fitted(site, 60)}${point ? ` (${point})` : ''}` : point && `Place: ${point}`;
}

/** Together they are under 1,900 characters, which every chat service takes. */
function wordsOfOne(notice: Notice): Words {
  const { pipeline, sensor, metric, rule, message, time, value, reason, began_at, earthquake } = notice;
  const details = [
    reason && fitted(`Reason: ${reason}`, 800),
    ...(earthquake
      ? earthquakeLines(earthquake)
      : [value !== null && fitted(`Reading: ${metric} ${value}`, 100)]),
    placeOf(notice),
    pipeline && fitted(`Pipeline: ${pipeline}`, 100),
    fitted(`Rule: ${rule}`, 100),
    began_at && `Began: ${inUtc(began_at)}`,
    `Time: ${inUtc(time)}`,
  ];
  return {
    label: labelOf(notice),
    title: `${sensor === null ? '' : `${calledBy(notice)}: `}${fitted(message, 300)}`,
    details: details.filter((line) => typeof line === 'string' && line !== '') as string[],
    links: linksOf([notice]),
  };
}

/** Notices that differ only in their sensor, reading and time share a heading, and are listed below it. */
function wordsOfMany(notices: Notices): Words {
  const groups = new Map<string, Notice[]>();
  for (const notice of notices) {
    const { message, pipeline, rule, reason, time, site, earthquake } = notice;
    const about = `${fitted(message, 300)}${site ? ` at ${fitted(site, 60)}` : ''} (${pipeline ? `${pipeline}, ` : ''}${rule})`;
    const when = earthquake ? ` at ${inUtc(time)}, depth ${depthOf(earthquake)}` : '';
    const heading = `${labelOf(notice)}: ${about}${when}${reason ? `. Reason: ${fitted(reason, 900)}` : ''}`;
    entry(groups, heading, (): Notice[] => []).push(notice);
  }
  const details = [...groups].flatMap(([heading, group]) => {
    if (group[0]?.earthquake) return heading;
    const named = group.flatMap((one) =>
      one.sensor === null ? [] : `${calledBy(one)}${one.value === null ? '' : ` (${one.value})`}`,
    );
    const [first = ''] = group.map(({ time }) => time).sort();
    return [heading, `From ${inUtc(first)}`, ...packed(named, ', ', 500)];
  });
  const counts = {
    opened: notices.filter(({ state, reminder }) => state === 'open' && !reminder).length,
    'still open': notices.filter(({ reminder }) => reminder).length,
    ended: notices.filter(({ state }) => state === 'closed').length,
  };
  const title = Object.entries(counts).flatMap(([what, count]) => (count > 0 ? `${count} ${what}` : []));
  const open = notices.filter(({ state }) => state === 'open');
  const worst = open.find(({ severity }) => severity === 'critical') ?? open[0];
  return {
    label: worst ? labelOf({ ...worst, reminder: 0, revision: 0 }) : 'Ended',
    title: title.join(', '),
    details,
    links: linksOf(notices),
  };
}

export const wordsOf = (notices: Notices): Words =>
  notices.length > 1 ? wordsOfMany(notices) : wordsOfOne(notices[0]);

export const headingOf = ({ label, title }: Words): string => `[${label}] ${title}`;
export const textOf = (words: Words): string =>
  [headingOf(words), ...words.details, ...words.links].join('\n');
