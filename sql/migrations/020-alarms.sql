-- What the alerts need to judge clocks and silence, and what tells a repeated or a partial message.

alter table sensor_latest
  add recorded_at timestamptz,          -- the timestamp of the latest reading's record
  add partition int;                    -- where it is heard: -1 for several, and null if that is not known

-- When its first breach was, or when a silent sensor was last heard.
alter table sensor_alerts add began_at timestamptz;

-- A hold keeps its start by the records' timestamps, and its peak. It is dated by them where the clock is wrong.
update sensor_latest as latest
set (breaching_since, memory) = (
  select jsonb_object_agg(rule, case when wrong then start else since::float8 end),
    coalesce(memory, '{}') || jsonb_build_object('held', jsonb_object_agg(rule, jsonb_build_array(start, last, value)))
  from jsonb_each(breaching_since) as hold (rule, since),
    lateral (
      select memory ? 'steppedFrom' or time > heard_at + interval '1 minute' as wrong,
        coalesce((memory -> 'held' -> rule -> 0)::float8, to_ms(heard_at) - to_ms(time) + since::float8) as start,
        coalesce((memory -> 'held' -> rule -> 1)::float8, to_ms(heard_at)) as last
    ) as held
)
where breaching_since <> '{}';

update sensor_latest
set recorded_at = heard_at,
  memory = memory - 'steppedFrom' || jsonb_build_object(
    'clock', jsonb_build_object('date', to_ms(heard_at), 'wrongAfter', least((memory -> 'steppedFrom')::float8, to_ms(heard_at)))
  )
where memory ? 'steppedFrom';

create temporary view declared as
select distinct pipeline, metric, input ->> 'each' as list, input ->> 'value' as value, input ->> 'format' as format,
  input -> 'time' ->> 'from' as time_from
from sensor_shards, jsonb_each(definition::jsonb -> 'inputs') as inputs (metric, input);

-- One row is an input that has had a reading, as its metric, its `each` and its `value`.
create table sensor_proven_fields (
  pipeline text not null,
  field text not null,
  primary key (pipeline, field)
);
insert into sensor_proven_fields
select distinct pipeline, concat_ws(' ', metric, coalesce(list, ''), value)
from declared
where (pipeline, metric) in (select pipeline, metric from sensor_latest);

-- A member of a list, with a time of its own. Only these are indexed, to tell whether a later member repeats one.
alter table sensor_readings add listed boolean not null default false;
update sensor_readings set listed = true
where (pipeline, metric) in (
  select pipeline, metric from declared where (list is not null or format in ('line', 'csv')) and time_from <> '$timestamp'
);
create index sensor_readings_listed on sensor_readings (time, sensor, metric, pipeline) where listed;

drop view declared;

-- Postgres refuses a quotient that is too small for a float.
create function sensor_mean(sum double precision, count double precision) returns double precision language sql immutable
  return case when 2 * abs(sum) > count * 5e-324::float8 then sum / count else 0 end;

-- The time up to which retention has deleted a shard's readings.
create function sensor_pruned_to(name text, shard int, shards int) returns double precision language sql stable
  return (select to_ms(max(time)) from sensor_pruned where pipeline = name and partition % shards = shard);
