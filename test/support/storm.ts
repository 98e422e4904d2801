import { definitionOf } from '../../model/sensors/definition.js';
import { pipelineNamed } from '../../model/sensors/settings.js';
import { rowsOf } from './pipelines.js';

/** The hour that ends here holds the storm. */
export const END = Math.floor(Date.now() / 60_000) * 60_000;
export const minutesAgo = (minutes) => new Date(END - minutes * 60_000).toISOString().replace('.000', '');

const STORM = `
  create temporary table sensors on commit drop as
  select n, 'M' || lpad(n::text, 3, '0') as sensor, case when n > 400 then 81 + (n - 400) / 10.0 else 60 + n % 10 end as value,
    from_ms(${END}) as last
  from generate_series(1, 500) as n;

  insert into sensor_latest (pipeline, sensor, metric, shard, unit, value, time, heard_at, breaching_since, batch_id)
  select 'machines', sensor, 'temperature', 0, '°C', value, last, last, '{}', 0 from sensors;

  -- M300 reads 80 ten times a second, but for one 120.
  insert into sensor_readings (batch_id, time, value, kafka_offset, partition, pipeline, sensor, metric, topic)
  select 0, time, value, row_number() over (), 0, 'machines', sensor, 'temperature', 'sensor-suhu'
  from (
    select sensor, last - i * interval '10 s' as time, value - i % 3 / 4.0 as value
    from sensors, generate_series(0, 29) as i where n <> 300
    union all
    select sensor, last - i * interval '100 ms', case i when 1495 then 120 else 80 end
    from sensors, generate_series(0, 2999) as i where n = 300
  ) as readings;

  -- M401 to M500 opened in one minute, each hotter than the last. But M450 is the oldest, and M410 is critical.
  insert into sensor_alerts (pipeline, shard, number, sensor, metric, rule, message, severity, opened_at, value, peak, batch_id)
  select 'machines', 0, n, sensor, 'temperature', 'high_temperature', 'Temperature too high',
    case n when 410 then 'critical' end,
    last - case n when 450 then interval '50 min' else interval '5 min' - n * interval '100 ms' end, value, value, 0
  from sensors where n > 400;

  -- M002 to M040 each had an alert of a minute. That of M001 opened before them all, and cleared last.
  insert into sensor_alerts (pipeline, shard, number, sensor, metric, rule, message, began_at, opened_at, closed_at, value, peak, batch_id)
  select 'machines', 0, n, sensor, 'temperature', 'high_temperature', 'Temperature too high',
    began, began + interval '10 s', last - n * interval '1 min', 81, 100 - n / 4.0, 0
  from sensors, lateral (select last - case n when 1 then 181 else n + 1 end * interval '1 min' as began) as start
  where n <= 40`;

/** 500 machines, of which the last 100 by name are too hot. Every pipeline counts as running for the next hour. */
export async function storeStorm(home) {
  for (const name of Object.keys(home.config.sensors.pipelines)) {
    await rowsOf(
      home,
      `insert into sensor_shards (pipeline, shard, shards, fence, scheduled_at, seen_at, readings, definition)
       values ($1, 0, 1, 1, now(), now() + interval '1 hour', $2, $3)`,
      name,
      name === 'machines' ? 17_970 : 0,
      JSON.stringify(definitionOf(pipelineNamed(home.config.sensors, name))),
    );
  }
  await (await home.database()).query(STORM);
}
