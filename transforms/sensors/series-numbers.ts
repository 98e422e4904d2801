import type { Measurement } from '../../model/sensors/records.js';
import { entry } from '../entry.js';

const noSensors = () => new Map<string, number>();

/**
 * Numbers each metric of each sensor from 0. With many sensors, a look into a map by name costs more than the rest of
 * an operator's work. So the operators share one look for each reading, and keep their state in arrays.
 */
export class SeriesNumbers {
  private readonly metrics = new Map<string, Map<string, number>>();
  private count = 0;
  private readonly last = { metric: '', sensor: '', number: -1 };

  of({ metric, sensor }: Pick<Measurement, 'metric' | 'sensor'>): number {
    const { last } = this;
    if (sensor === last.sensor && metric === last.metric && last.number >= 0) return last.number;
    const sensors = entry(this.metrics, metric, noSensors);
    let number = sensors.get(sensor);
    if (number === undefined) {
      number = this.count++;
      sensors.set(sensor, number);
    }
    last.metric = metric;
    last.sensor = sensor;
    last.number = number;
    return number;
  }
}
