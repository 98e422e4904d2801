import type { ChangesPage } from '../../../model/api/changes.js';
import { counted } from '../../../model/earthquakes/report.js';
import { dateTime, MISSING, number, words } from '../format.js';
import { given, useLoaded } from '../loading.js';
import { Card } from '../parts/card.js';
import { Failure } from '../parts/states.js';
import { Pager, Table } from '../parts/table.js';

const PAGE = 20;

/** What a completed run's publication has changed in the star. */
export function Changes({ run, cursor }: { run: number; cursor: string | null }) {
  const { data, error } = useLoaded(`${run} ${cursor}`, (get) =>
    get<ChangesPage>(`runs/${run}/changes`, given({ limit: PAGE, cursor })),
  );
  if (error?.status === 404) return <Card title="Changes" note={error.message} />;
  if (error) return <Failure error={error} />;
  if (!data) return <Card title="Changes" note="Loading…" />;
  const { added, revised, removed, derived } = data.counts;
  const others = derived > 0 ? ` In ${number(derived)} more, only derived values changed.` : '';
  return (
    <Card
      title="Changes"
      note={`${counted(added, 'event')} added, ${number(revised)} revised and ${number(removed)} removed.${others}`}
    >
      {data.data.length > 0 && (
        <Table
          label="Changes"
          rows={data.data}
          columns={[
            ['Change', ({ change }) => words(change)],
            ['Catalogue', ({ catalogue }) => catalogue ?? MISSING],
            ['Id', ({ event_id }) => event_id],
            ['Time', ({ time }) => dateTime(time)],
            ['Magnitude', ({ mag }) => mag ?? MISSING, 'number'],
            ['Column', ({ column }) => column],
            ['Old', (row) => row.column && (row.old ?? MISSING), 'prose'],
            ['New', (row) => row.column && (row.new ?? MISSING), 'prose'],
          ]}
        />
      )}
      <Pager name="changes" next={data.next} paged={cursor !== null} />
    </Card>
  );
}
