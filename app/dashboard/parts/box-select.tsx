import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';

/** Shares of a frame's width and height, from its top left corner. */
export type Spot = [x: number, y: number];

const LEAST_SIDE = 0.01;

function spotOf(event: PointerEvent): Spot {
  const { left, top, width, height } = (event.currentTarget as HTMLElement).getBoundingClientRect();
  const within = (share: number) => Math.max(0, Math.min(1, share));
  return [within((event.clientX - left) / width), within((event.clientY - top) / height)];
}

interface BoxSelectProps {
  /** That of a map. Without one, a box has the whole height. */
  aspect?: number;
  /** With this, a drag leads from a centre to a rim, and shows the ellipse between the corners that it gives. */
  ellipseOf?(centre: Spot, rim: Spot): [Spot, Spot];
  onBox(a: Spot, b: Spot, frame: HTMLElement): void;
  /** A click that drags no box. */
  onPick?(frame: HTMLElement): void;
  children: ComponentChildren;
}

/** Lets a mouse drag a box over its content. A finger scrolls the page instead. */
export function BoxSelect({ aspect, ellipseOf, onBox, onPick, children }: BoxSelectProps) {
  const [drag, setDrag] = useState<[Spot, Spot]>();
  const begin = (event: PointerEvent) => {
    if (event.pointerType !== 'mouse' || event.button !== 0) return;
    (event.currentTarget as HTMLElement).setPointerCapture(event.pointerId);
    setDrag([spotOf(event), spotOf(event)]);
  };
  const cornersOf = ellipseOf ?? ((...corners: [Spot, Spot]) => corners);
  const end = (event: PointerEvent) => {
    setDrag(undefined);
    if (!drag) return;
    const [a, b] = [drag[0], spotOf(event)];
    const [one, other] = cornersOf(a, b);
    const sides = [Math.abs(one[0] - other[0]), aspect ? Math.abs(one[1] - other[1]) : 1];
    if (Math.min(...sides) > LEAST_SIDE) onBox(a, b, event.currentTarget as HTMLElement);
    else if (Math.max(...sides) <= LEAST_SIDE) onPick?.(event.currentTarget as HTMLElement);
  };
  const [[x1, y1], [x2, y2]] = drag
    ? cornersOf(...drag)
    : [
        [0, 0],
        [0, 0],
      ];
  const box = {
    borderRadius: ellipseOf && '50%',
    left: `${100 * Math.min(x1, x2)}%`,
    top: aspect ? `${100 * Math.min(y1, y2)}%` : 0,
    width: `${100 * Math.abs(x1 - x2)}%`,
    height: aspect ? `${100 * Math.abs(y1 - y2)}%` : '100%',
  };
  return (
    <div
      class={aspect ? 'map-frame box-select' : 'box-select'}
      style={{ aspectRatio: aspect }}
      onPointerDownCapture={begin}
      onPointerMove={(event) => drag && setDrag([drag[0], spotOf(event)])}
      onPointerUp={end}
      onPointerCancel={() => setDrag(undefined)}
    >
      {children}
      {drag && <div class="box" style={box} />}
    </div>
  );
}
