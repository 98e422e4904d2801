-- One row is one window of one sensor, the latest first. The subtotals of several shards are added up.
select pipeline, sensor, metric, window_start as start, window_end as "end",
  sum(count)::float8 as count,
  sensor_mean(sum(sum), sum(count)) as avg,
  min(min), max(max), sum(sum),
  sensor_stddev((sensor_total(sensor_summary_of(subtotal))).squares, sum(count)) as stddev,
  (sensor_total(sensor_summary_of(subtotal))).first, (sensor_total(sensor_summary_of(subtotal))).last,
  case when every(final_batch_id is not null)
    then (array_agg(time_weighted_avg order by final_batch_id desc))[1] end as time_weighted_avg,
  every(final_batch_id is not null) as final,
  json_build_array(window_start, pipeline, sensor, metric, window_end) as cursor
from sensor_windows as subtotal
where true
  and pipeline = @pipeline
  and sensor = @sensor
  and (sensor ~ @search or (pipeline, sensor) in (select pipeline, sensor from sensor_list where name ~ @search or site ~ @search))
  and metric = @metric
  and window_end > @from
  and window_start < @to
  and window_start <= @cursor_0
  and (window_start < @cursor_0 or (pipeline, sensor, metric, window_end) > (@cursor_1, @cursor_2, @cursor_3, @cursor_4))
group by window_start, pipeline, sensor, metric, window_end
having true
  and every(final_batch_id is not null) = @final
order by window_start desc, pipeline, sensor, metric, window_end
limit @limit
