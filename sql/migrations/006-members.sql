-- Messages with several members, and what the alerts remember beside a sensor's latest reading.

-- Messages and members that no input selected.
alter table sensor_shards add skipped bigint not null default 0;

-- The reading's place among its message's members or lines, from 0.
alter table sensor_readings add member int not null default 0;

-- An input may read it, so it is part of the message.
alter table sensor_dead_letters add mqtt_topic text;

-- Running holds, recent extremes and a clock that has stepped. Null for most sensors.
alter table sensor_latest add memory jsonb;
