import { dot, gridY, pointer, tip } from '@observablehq/plot';
import { useMemo } from 'preact/hooks';
import type { Earthquake, EarthquakeSummary } from '../../../model/api/earthquakes.js';
import { counted } from '../../../model/earthquakes/report.js';
import type { Details, Quake } from '../earthquakes/answers.js';
import { useOutlines } from '../earthquakes/base-map.js';
import { DEPTHS, eventDots, mapOf, openPointed } from '../earthquakes/dots.js';
import { fitted, viewOfPoints } from '../earthquakes/map-view.js';
import { describe, originTime, pathOf } from '../earthquakes/wording.js';
import { measure, number } from '../format.js';
import { type Get, type Listed, useLoaded } from '../loading.js';
import { Link } from '../navigation.js';
import { Legend } from '../parts/bars.js';
import { Card } from '../parts/card.js';
import { Chart, TIP, timeAxis } from '../parts/chart.js';
import { Failure } from '../parts/states.js';

const ASPECT = 2;
const MOST_SHOWN = 3000;

/** The strongest of a sequence's earthquakes, the event among them. */
async function load(get: Get, event: Details) {
  const filter = [['sequence_id', event.sequence_id as string]];
  const { data, next } = await get<Listed<Earthquake>>('earthquakes', [
    ...filter,
    ['order', 'mag'],
    ['limit', `${MOST_SHOWN}`],
  ]);
  const count = next
    ? (await get<EarthquakeSummary>('earthquakes/summary', filter)).totals.count
    : data.length;
  return {
    count,
    members: [...data.filter(({ earthquake_id }) => earthquake_id !== event.earthquake_id), event],
  };
}

interface MembersProps {
  event: Quake;
  members: Quake[];
}

const RING = { r: 9, stroke: 'var(--text)', strokeWidth: 1.5, className: 'this-event' };

/** Plot takes a press on a tooltip for itself, and would pin it. */
const opensPointed = {
  onPointerDownCapture: (press: PointerEvent) =>
    press.pointerType === 'mouse' && press.button === 0 && openPointed(press.currentTarget as HTMLElement),
};

function InTime({ event, members }: MembersProps) {
  const position = { x: ({ time }: Quake) => new Date(time), y: ({ mw, mag }: Quake) => mw ?? mag };
  const named = members.map((member) => ({ ...member, path: pathOf(member) }));
  return (
    <div {...opensPointed}>
      <Chart
        label="The sequence's magnitudes over time"
        from={[members]}
        draw={(width) => ({
          height: Math.max(200, width / ASPECT),
          marginLeft: 30,
          x: { ...timeAxis(width), inset: 14 },
          y: { label: null, tickSize: 0, ticks: 5, inset: 12 },
          marks: [
            gridY({ ticks: 5 }),
            dot(members, {
              ...position,
              r: 3,
              fill: ({ is_mainshock }: Quake) => (is_mainshock ? 'var(--accent)' : 'var(--bar)'),
              fillOpacity: 0.75,
              className: 'members',
            }),
            dot([event], { ...position, ...RING }),
            tip(named, pointer({ ...TIP, ...position, maxRadius: 20, title: describe })),
          ],
        })}
      />
      <Legend
        title="Mw, or else the magnitude"
        of={[
          ['Mainshock', 'var(--accent)'],
          ['Others', 'var(--bar)'],
        ]}
      />
    </div>
  );
}

function OnMap({ event, members }: MembersProps) {
  const outlines = useOutlines('50m');
  const dots = useMemo(() => eventDots(members), [members]);
  const above = dot([event], { x: 'longitude', y: 'latitude', ...RING, r: () => RING.r });
  return (
    <div>
      <div class="map-frame" style={{ aspectRatio: ASPECT }} {...opensPointed}>
        {outlines && (
          <Chart
            label="Map of the sequence"
            from={[dots, outlines]}
            draw={(width) =>
              mapOf({ dots, size: 1.2, view: fitted(viewOfPoints(dots), ASPECT), above }, outlines, width)
            }
          />
        )}
      </div>
      <Legend title="Depth, km" of={DEPTHS} />
    </div>
  );
}

function Role({ event, members, count }: MembersProps & { count: number }) {
  if (count === 1) return <>A mainshock with no foreshock or aftershock in this catalogue.</>;
  const mainshock = members.find(({ is_mainshock }) => is_mainshock);
  const shown = count > members.length ? ` The ${number(MOST_SHOWN)} strongest are shown.` : '';
  return (
    <>
      {event.is_mainshock || !mainshock ? (
        `${event.is_mainshock ? 'The mainshock' : 'Part'} of`
      ) : (
        <>
          {event.time < mainshock.time ? 'A foreshock' : 'An aftershock'} of{' '}
          <Link href={pathOf(mainshock)}>
            the M {measure(mainshock.mag)} of {originTime(mainshock.time, mainshock.time_precision)}
          </Link>
          , in
        </>
      )}{' '}
      a sequence of {counted(count, 'earthquake')}. The ring marks this one.{shown}
    </>
  );
}

export function Sequence({ event }: { event: Details }) {
  const { data, error } = useLoaded(event.earthquake_id, (get) => load(get, event));
  const several = data && data.count > 1;
  const all = several && (
    <Link class="button" href={`/?sequence_id=${event.sequence_id}`}>
      List them
    </Link>
  );
  return (
    <Card
      title="Sequence"
      note={data ? <Role event={event} {...data} /> : !error && 'Loading…'}
      aside={all}
      class="sequence"
    >
      {error && <Failure error={error} />}
      {several && (
        <div class="event-grid">
          <InTime event={event} members={data.members} />
          <OnMap event={event} members={data.members} />
        </div>
      )}
    </Card>
  );
}
