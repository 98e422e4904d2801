import { NothingPublished } from '../../../adapters/destination/warehouse.js';
import type { MagnitudeStats, StatsQuery } from '../../../model/api/stats.js';
import { counted } from '../../../model/earthquakes/report.js';
import { statsOf } from '../../../transforms/earthquakes/b-value.js';
import { openStar } from '../../runtime/earthquakes/open-star.js';
import type { Home } from '../../runtime/home.js';
import { toJson } from '../output.js';

export interface StatsFlags {
  scale: string;
  target?: string;
  json?: boolean;
}

function statsText({
  scale,
  events,
  mc,
  events_from_mc,
  b,
  b_error,
  a,
  problem,
  ...left
}: MagnitudeStats): string {
  const leftOut = [
    left.not_earthquakes > 0 && `${counted(left.not_earthquakes, 'event')} of other types, such as blasts`,
    left.without_magnitude > 0 &&
      `${counted(left.without_magnitude, 'event')} with no ${scale === 'mw' ? 'Mw' : 'magnitude'}`,
  ].filter(Boolean);
  const figures = [
    `events   ${events.toLocaleString('en-US')}`,
    ...(b === null
      ? []
      : [
          `mc       ${mc?.toFixed(1)}, with ${counted(events_from_mc ?? 0, 'event')} from there up`,
          `b        ${b.toFixed(3)}`,
          `b_error  ${b_error?.toFixed(3)}`,
          `a        ${a?.toFixed(3)}`,
        ]),
  ];
  return [problem, figures.join('\n'), leftOut.length > 0 && `Left out: ${leftOut.join('; ')}.`]
    .filter(Boolean)
    .join('\n\n');
}

export async function printStats(home: Home, query: StatsQuery, json = false): Promise<void> {
  const star = await openStar(home);
  const publication = await star.publication();
  if (!publication) throw new NothingPublished();
  const stats = statsOf(await star.magnitudes(publication, query), query);
  console.log(json ? toJson(stats) : statsText(stats));
}
