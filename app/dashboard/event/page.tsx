import { useEffect } from 'preact/hooks';
import type { EventDetails } from '../../../model/api/event.js';
import type { Details } from '../earthquakes/answers.js';
import { east, north, originTime, placeOf } from '../earthquakes/wording.js';
import { measure, number, words } from '../format.js';
import { ApiError, type Get, useLoaded } from '../loading.js';
import { Link } from '../navigation.js';
import { Badge, Figures, Heading } from '../parts/card.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { Context, Quality, Reports, Setting } from './facts.js';
import { EventMap } from './map.js';
import { Sequence } from './sequence.js';

const titleOf = (event: Details) =>
  `${event.mag === null ? '' : `M ${measure(event.mag)} · `}${placeOf(event)}`;

function Event({ event }: { event: Details }) {
  const { mag, depth, event_type, status, time_precision } = event;
  const [day = '', clock] = originTime(event.time, time_precision, true).split(/ (.*)/);
  const title = titleOf(event);
  useEffect(() => {
    document.title = `${title} · Quakeline`;
  }, [title]);
  return (
    <>
      <Heading title={title}>
        {event_type && (
          <Badge tone={event.is_earthquake === false ? 'warn' : 'idle'}>{words(event_type)}</Badge>
        )}
        {status && <Badge tone={status === 'reviewed' ? 'good' : 'idle'}>{words(status)}</Badge>}
        <code class="note">{event.event_id}</code>
      </Heading>
      <Figures
        of={[
          ['Origin time, UTC', day, clock ?? `known to the ${time_precision}`],
          ['Magnitude', measure(mag), mag === null ? undefined : (event.mag_type ?? undefined)],
          ['Moment magnitude', measure(event.mw), event.mw_source ?? undefined],
          ['Depth', number(depth, 1), depth === null ? undefined : 'km'],
          ['Epicentre', `${north(event.latitude)} ${east(event.longitude)}`],
        ]}
      />
      <div class="event-grid">
        <EventMap event={event} />
        <Setting event={event} />
        <Quality event={event} />
        <Context event={event} />
      </div>
      {event.sequence_id && <Sequence event={event} />}
      <Reports event={event} />
    </>
  );
}

function Unknown({ error: { status, message } }: { error: ApiError }) {
  return (
    <Empty title={status === 409 ? 'Which earthquake?' : 'No such earthquake'}>
      <p>{message}</p>
      {status === 404 && <p>Its agency may have deleted it, or it may not be loaded yet.</p>}
      <Link class="button" href="/">
        See all earthquakes
      </Link>
    </Empty>
  );
}

async function load(get: Get, path: string): Promise<Details> {
  const event = await get<EventDetails>(path);
  // The ids `summary` and `stats` lead to other routes of the API.
  if (!event.reports) throw new ApiError('This address names no event.', undefined, 400);
  return event;
}

export function EventPage() {
  // Still encoded, as the API's path needs it.
  const path = location.pathname.slice(1);
  const { data, error, busy } = useLoaded(path, (get) => load(get, path));
  if (error)
    return error.status && error.status < 500 ? <Unknown error={error} /> : <Failure error={error} />;
  if (busy || !data) return <Loading what="the event" />;
  return (
    <div class="stack event">
      <Event event={data} />
    </div>
  );
}
