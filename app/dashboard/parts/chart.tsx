import { type PlotOptions, plot, type ScaleOptions } from '@observablehq/plot';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { clock, dayOfMonth, minute } from '../format.js';

interface ChartProps {
  /** What it shows, for those who cannot see it. */
  label: string;
  draw: (width: number) => PlotOptions;
  /** It is drawn again when one of these changes. */
  from: unknown[];
}

export function Chart({ label, draw, from }: ChartProps) {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const element = frame.current as HTMLDivElement;
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(() => {
    if (width === 0) return;
    const svg = plot({ width, className: 'plot', ...draw(width) });
    // The content security policy allows no inline style. Plot's few rules are in parts.css.
    svg.querySelector('style')?.remove();
    frame.current?.replaceChildren(svg);
    // A live chart is drawn anew under a resting pointer, whose tooltip should stay.
    if (pointer && frame.current?.matches(':hover'))
      svg.dispatchEvent(new PointerEvent('pointermove', pointer));
  }, [width, ...from]);
  return <div class="chart" role="img" aria-label={label} ref={frame} />;
}

let pointer: PointerEventInit | undefined;
addEventListener('pointermove', ({ clientX, clientY, pointerType }) => {
  pointer = { clientX, clientY, pointerType };
});

/** Ticks in UTC on a 24-hour clock, each naming the largest unit that it begins. */
export const timeAxis = (width: number): ScaleOptions => ({
  type: 'utc',
  label: null,
  tickSize: 3,
  ticks: Math.max(2, width / 130),
  tickFormat(time: Date) {
    if (time.getUTCSeconds() > 0) return clock(time);
    if (time.getUTCHours() + time.getUTCMinutes() > 0) return minute(time);
    if (time.getUTCDate() > 1) return dayOfMonth(time);
    return time.getUTCMonth() > 0 ? dayOfMonth(time) : String(time.getUTCFullYear());
  },
});

export const TIP = { lineHeight: 1.35, fontSize: 12 };
