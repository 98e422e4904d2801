import type { Measurement, Window } from '../../model/sensors/records.js';
import type { WindowShape } from '../../model/sensors/window.js';
import { type Grid, gridOf } from '../../model/sensors/window-grid.js';
import { entry } from '../entry.js';
import { SeriesNumbers } from './series-numbers.js';
import { Sheet } from './window-sheet.js';

const noSheets = () => new Map<number, Sheet>();

/** Sliding windows per sensor and metric. */
export class SlidingWindows {
  private readonly grid: Grid;
  /** By metric, then the window's number. */
  private readonly sheets = new Map<string, Map<number, Sheet>>();
  private readonly changed = new Set<Sheet>();
  private readonly recent = new Map<string, { last: number; watermark: number; sheets: Sheet[] }>();

  constructor(
    shape: WindowShape,
    open: Window[] = [],
    /** No window is begun that starts by this time. */
    private readonly after = -Infinity,
    private readonly series = new SeriesNumbers(),
  ) {
    this.grid = gridOf(shape);
    for (const window of open)
      this.sheetAt(this.grid.indexAt(window.start), window.metric).load(series.of(window), window);
  }

  /** Counts the reading in each of its windows that ends after the watermark, and by `until`. False when none does. */
  add(reading: Measurement, watermark: number, until = Infinity): boolean {
    const after = Math.max(reading.time, watermark);
    const series = this.series.of(reading);
    let inTime = false;
    for (const sheet of this.sheetsFor(reading, watermark)) {
      if (sheet.end <= after || sheet.end > until) continue;
      if (!sheet.hasChanged) this.changed.add(sheet);
      sheet.add(series, reading, sheet.start > this.after);
      inTime = true;
    }
    return inTime;
  }

  /** Copies of the open windows that changed since the last call. */
  takeChanged(): Window[] {
    const changed = [...this.changed].flatMap((sheet) => sheet.takeChanged());
    this.changed.clear();
    return changed;
  }

  /** Forgets all its windows, and returns them as final. */
  takeAll(): Window[] {
    return this.close(Infinity);
  }

  /** Forgets the windows that end at or before the watermark, and returns them as final. */
  close(watermark: number): Window[] {
    const closed: Sheet[] = [];
    this.recent.clear();
    for (const sheets of this.sheets.values()) {
      for (const [index, sheet] of sheets) {
        if (sheet.end > watermark) continue;
        sheets.delete(index);
        this.changed.delete(sheet);
        closed.push(sheet);
      }
    }
    return closed.sort((a, b) => a.start - b.start).flatMap((sheet) => sheet.takeFinal());
  }

  /** Those that may hold the reading, as far as they end after the watermark. The next reading most likely needs the same. */
  private sheetsFor({ metric, time }: Measurement, watermark: number): Sheet[] {
    const { grid } = this;
    const last = grid.indexAt(time);
    let recent = this.recent.get(metric);
    if (recent?.last !== last || watermark < recent.watermark) {
      recent = { last, watermark, sheets: [] };
      const after = Math.max(grid.startOf(last), watermark);
      for (let index = last; grid.endOf(index) > after; index--)
        recent.sheets.push(this.sheetAt(index, metric));
      this.recent.set(metric, recent);
    }
    return recent.sheets;
  }

  private sheetAt(index: number, metric: string): Sheet {
    const { grid } = this;
    const sheets = entry(this.sheets, metric, noSheets);
    return entry(sheets, index, () => new Sheet(grid.startOf(index), grid.endOf(index), metric));
  }
}
