import type { Measurement, Window } from '../../model/sensors/records.js';
import { entry } from '../entry.js';

interface Open extends Omit<Window, 'final'> {
  changed: boolean;
  /** The same sensor's window that starts one slide earlier, which saves looking it up for each reading. */
  earlier: Open | undefined;
  closed: boolean;
}

function opened({ sensor, metric, start, end, count, sum, min, max }: Omit<Window, 'final'>): Open {
  return {
    sensor,
    metric,
    start,
    end,
    count,
    sum,
    min,
    max,
    changed: false,
    earlier: undefined,
    closed: false,
  };
}

function copyOf({ sensor, metric, start, end, count, sum, min, max }: Open, final: boolean): Window {
  return { sensor, metric, start, end, count, sum, min, max, final };
}

/** The open windows of one span of time, by metric and sensor. */
interface Span {
  start: number;
  end: number;
  metrics: Map<string, Map<string, Open>>;
}

const noSensors = () => new Map<string, Open>();

/** The starts of the windows that hold any of these readings. */
export function startsOf(
  readings: Measurement[],
  { size, slide }: { size: number; slide: number },
): number[] {
  const starts = new Set<number>();
  for (const { time } of readings) {
    for (let start = Math.floor(time / slide) * slide; start + size > time; start -= slide) starts.add(start);
  }
  return [...starts];
}

/** Sliding windows per sensor and metric. They start on multiples of the slide from the epoch. */
export class SlidingWindows {
  /** By size, then start. Windows that it is given of another size only wait to close. */
  private readonly spans = new Map<number, Map<number, Span>>();
  private readonly changed: Open[] = [];
  /** The span last asked for, which the next reading most likely needs too. */
  private recent: Span | undefined;

  constructor(
    private readonly shape: { size: number; slide: number },
    open: Window[] = [],
    /** No window is begun that starts by this time. */
    private readonly after = -Infinity,
  ) {
    for (const window of open) {
      this.sensorsIn(window.start, window.end, window.metric).set(window.sensor, opened(window));
    }
  }

  /** Counts the reading in each of its windows that ends after the watermark, and by `until`. False when none does. */
  add({ sensor, metric, value, time }: Measurement, watermark: number, until = Infinity): boolean {
    const { size, slide } = this.shape;
    const last = Math.floor(Math.min(time, until - size) / slide) * slide;
    const after = Math.max(time, watermark);
    let later: Open | undefined;
    for (let start = last; start + size > after; start -= slide) {
      let window = later?.earlier;
      if (!window || window.closed) {
        window = this.windowAt(start, sensor, metric, value);
        if (later) later.earlier = window;
      }
      later = window;
      if (!window) continue;
      window.count += 1;
      window.sum += value;
      if (value < window.min) window.min = value;
      if (value > window.max) window.max = value;
      if (!window.changed) this.changed.push(window);
      window.changed = true;
    }
    return last + size > after;
  }

  /** Copies of the windows that changed since the last call. */
  takeChanged(): Window[] {
    for (const window of this.changed) window.changed = false;
    return this.changed.splice(0).map((window) => copyOf(window, false));
  }

  /** Forgets all its windows, and returns them as final. */
  takeAll(): Window[] {
    this.changed.length = 0;
    return this.close(Infinity);
  }

  /** Forgets the windows that end at or before the watermark, and returns them as final. */
  close(watermark: number): Window[] {
    const closed: Window[] = [];
    for (const spans of this.spans.values()) {
      for (const [start, span] of spans) {
        if (span.end > watermark) continue;
        spans.delete(start);
        this.recent = undefined;
        for (const sensors of span.metrics.values()) {
          for (const window of sensors.values()) {
            closed.push(copyOf(window, true));
            window.closed = true;
            window.earlier = undefined;
          }
        }
      }
    }
    return closed.sort((a, b) => a.start - b.start);
  }

  private windowAt(start: number, sensor: string, metric: string, value: number): Open | undefined {
    const end = start + this.shape.size;
    const sensors = this.sensorsIn(start, end, metric);
    const known = sensors.get(sensor);
    if (known || start <= this.after) return known;
    const window = opened({ sensor, metric, start, end, count: 0, sum: 0, min: value, max: value });
    sensors.set(sensor, window);
    return window;
  }

  private sensorsIn(start: number, end: number, metric: string): Map<string, Open> {
    if (this.recent?.start !== start || this.recent.end !== end) this.recent = this.spanOf(start, end);
    return entry(this.recent.metrics, metric, noSensors);
  }

  private spanOf(start: number, end: number): Span {
    const spans = entry(this.spans, end - start, () => new Map<number, Span>());
    return entry(spans, start, (): Span => ({ start, end, metrics: new Map() }));
  }
}
