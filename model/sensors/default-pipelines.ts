const warehouseTime = { from: 'timestamp', format: 'epoch_seconds' };

/** The pipelines that ship, in the form that `sensors.pipelines` takes in quakeline.yaml. */
export const DEFAULT_PIPELINES = {
  warehouse: {
    inputs: {
      temperature: {
        topic: 'sensor-suhu-gudang',
        sensor: 'gudang_id',
        value: 'suhu',
        unit: '°C',
        time: warehouseTime,
        thresholds: { high_temperature: { above: 80 } },
      },
      humidity: {
        topic: 'sensor-kelembaban-gudang',
        sensor: 'gudang_id',
        value: 'kelembaban',
        unit: '%',
        time: warehouseTime,
        thresholds: { high_humidity: { above: 70 } },
      },
    },
    join: { left: 'temperature', right: 'humidity', within: '10s' },
    watermark: '15s',
    late: 'drop',
    silent_after: '1m',
  },
  windows: {
    inputs: {
      value: { topic: 'sensor-data', sensor: 'sensor_id', value: 'value', time: { from: 'timestamp' } },
    },
    window: { size: '10m', slide: '5m' },
    watermark: '5m',
    late: 'drop',
    silent_after: '15m',
  },
  machines: {
    inputs: {
      temperature: {
        topic: 'sensor-suhu',
        sensor: 'sensor_id',
        value: 'temperature',
        unit: '°C',
        thresholds: { high_temperature: { above: 80, message: 'too_hot' } },
      },
    },
    silent_after: '1m',
  },
  river: {
    inputs: {
      temperature: {
        topic: 'data_sensor',
        key_pattern: '(?<time>\\d+-\\d+-\\d+-\\d+)-(?<sensor>.+)',
        sensor: '$key.sensor',
        value: '$value',
        unit: 'K',
        // Simulators run far ahead of the clock, and start again from the same hour.
        time: { from: '$key.time', format: 'yyyy-M-d-H', future_limit: 'off' },
      },
    },
    latest: 'arrival',
    redis: true,
    silent_after: '3h',
  },
};
