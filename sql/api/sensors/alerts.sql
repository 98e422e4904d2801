-- One row is an alert episode that was open at some time in the range. The first is the latest to open, the latest to
-- close, or the open one in most need. Postgres plans with the order known, so the keys of the others cost nothing.
select id as episode, pipeline, sensor, metric, rule, coalesce(severity, 'warning') as severity, message,
  began_at, opened_at, closed_at, to_ms(closed_at) - to_ms(least(began_at, opened_at, closed_at)) as duration_ms,
  value, peak, close_reason, acked_at, acked_by, ack_note,
  (select max(muted_until) from sensor_mutes_of(pipeline, sensor, rule) where closed_at is null) as muted_until,
  name, site, latitude, longitude,
  json_build_array(at, id, need) as cursor
from sensor_alerts as alert
left join sensor_list using (pipeline, sensor),
  lateral (
    select case when @order = 'need' then sensor_alert_need(alert) else '{}' end as need,
      case when @order = 'closed' then closed_at else opened_at end as at
  ) as key
where case @order when 'need' then closed_at is null when 'closed' then closed_at is not null else true end
  and pipeline = @pipeline
  and sensor = @sensor
  and (sensor ~ @search or (pipeline, sensor) in (select pipeline, sensor from sensor_list where name ~ @search or site ~ @search))
  and metric = @metric
  and (closed_at is null) = (@state = 'open')
  and (close_reason is not null) = @has_reason
  and (closed_at is null or closed_at >= @from)
  and opened_at < @to
  and (@order = 'need' or at <= @cursor_0)
  and (need, at, id) < (@cursor_2::float8[], @cursor_0, @cursor_1)
order by need desc, at desc, id desc
limit @limit
