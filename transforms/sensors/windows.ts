import type { Measurement, Window } from '../../model/sensors/records.js';
import { entry } from './entry.js';

/** The open windows of one span of time, by metric and sensor. */
interface Span {
  end: number;
  metrics: Map<string, Map<string, Window>>;
}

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
  private readonly changed = new Set<Window>();

  constructor(
    private readonly shape: { size: number; slide: number },
    open: Window[] = [],
    /** No window is begun that starts by this time. */
    private readonly after = -Infinity,
  ) {
    for (const window of open) {
      this.sensorsIn(window.start, window.end, window.metric).set(window.sensor, { ...window });
    }
  }

  /** Counts the reading in each of its windows that ends after the watermark. False when none does. */
  add({ sensor, metric, value, time }: Measurement, watermark: number): boolean {
    const { size, slide } = this.shape;
    const last = Math.floor(time / slide) * slide;
    const after = Math.max(time, watermark);
    for (let start = last; start + size > after; start -= slide) {
      const sensors = this.sensorsIn(start, start + size, metric);
      let window = sensors.get(sensor);
      if (!window) {
        if (start <= this.after) continue;
        window = {
          sensor,
          metric,
          start,
          end: start + size,
          count: 0,
          sum: 0,
          min: value,
          max: value,
          final: false,
        };
        sensors.set(sensor, window);
      }
      window.count += 1;
      window.sum += value;
      if (value < window.min) window.min = value;
      if (value > window.max) window.max = value;
      this.changed.add(window);
    }
    return last + size > after;
  }

  /** Copies of the windows that changed since the last call. */
  takeChanged(): Window[] {
    const windows = Array.from(this.changed, (window) => ({ ...window }));
    this.changed.clear();
    return windows;
  }

  /** Forgets the windows that end at or before the watermark, and returns them as final. */
  close(watermark: number): Window[] {
    const closed: Window[] = [];
    for (const spans of this.spans.values()) {
      for (const [start, span] of spans) {
        if (span.end > watermark) continue;
        spans.delete(start);
        for (const sensors of span.metrics.values()) {
          for (const window of sensors.values()) closed.push({ ...window, final: true });
        }
      }
    }
    return closed.sort((a, b) => a.start - b.start);
  }

  private sensorsIn(start: number, end: number, metric: string): Map<string, Window> {
    const known = this.spans
      .get(end - start)
      ?.get(start)
      ?.metrics.get(metric);
    if (known) return known;
    const spans = entry(this.spans, end - start, () => new Map<number, Span>());
    const span = entry(spans, start, (): Span => ({ end, metrics: new Map() }));
    return entry(span.metrics, metric, () => new Map<string, Window>());
  }
}
