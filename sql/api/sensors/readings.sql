-- One row is one reading, the latest first.
select pipeline, sensor, metric, time, value,
  json_build_array(time, batch_id::text, topic, partition, kafka_offset::text, metric, member) as cursor
from (
  select *
  from sensor_readings
  where true
    and pipeline = @pipeline
    and sensor = @sensor
    and (sensor ~ @search or (pipeline, sensor) in (select pipeline, sensor from sensor_list where name ~ @search or site ~ @search))
    and metric = @metric
    and time >= @from
    and time < @to
    and time <= @cursor_0
    and (time, batch_id, topic, partition, kafka_offset, metric, member) < (@cursor_0, @cursor_1, @cursor_2, @cursor_3, @cursor_4, @cursor_5, @cursor_6)
  order by time desc, batch_id desc, topic desc, partition desc, kafka_offset desc, metric desc, member desc
  limit @limit
) as page
order by time desc, batch_id desc, topic desc, partition desc, kafka_offset desc, metric desc, member desc
