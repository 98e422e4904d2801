const GAP_IN_USUAL_STEPS = 5;

/** Names each point's stretch of steady reporting, so that no line is drawn across an outage. Points are in order. */
export function inStretches<Point extends { sensor: string; time: string }>(points: Point[]) {
  return [...new Set(points.map(({ sensor }) => sensor))].flatMap((sensor) => {
    const own = points.filter((point) => point.sensor === sensor);
    const steps = own.map(({ time }, i) => Date.parse(time) - Date.parse(own[i - 1]?.time ?? time));
    const usual = steps.slice(1).sort((a, b) => a - b)[(steps.length - 2) >> 1] ?? 0;
    let gaps = 0;
    return own.map((point, i) => {
      if ((steps[i] ?? 0) > GAP_IN_USUAL_STEPS * usual) gaps++;
      return { ...point, stretch: `${gaps} ${sensor}` };
    });
  });
}
