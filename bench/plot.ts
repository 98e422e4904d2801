import type { Row } from './results.js';

const [LEFT, WIDTH, BAR, GAP] = [270, 760, 18, 14];
const COLOURS: Record<string, string> = { Quakeline: '#0b7285', Spark: '#e8590c' };

/** An SVG of wall times, for the work that has a peer. */
export function plotOf(all: Row[]): string {
  const works = [...new Set(all.filter((row) => row.by === 'Spark').map((row) => row.work))];
  const longest = Math.max(...all.filter((row) => works.includes(row.work)).map((row) => row.seconds));
  const shapes = ['<text x="16" y="26" font-weight="600">Wall time in seconds (shorter is better)</text>'];
  let y = 44;
  for (const work of works) {
    shapes.push(`<text x="16" y="${y + 13}">${work}</text>`);
    const rows = all.filter((row) => row.work === work);
    for (const { by, seconds } of rows.sort(
      (a, b) => Number(b.by === 'Quakeline') - Number(a.by === 'Quakeline'),
    )) {
      const width = Math.round((seconds / longest) * (WIDTH - LEFT - 110));
      shapes.push(
        `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR - 3}" fill="${COLOURS[by] ?? '#adb5bd'}"/>`,
      );
      shapes.push(`<text x="${LEFT + width + 6}" y="${y + 13}">${seconds.toFixed(1)} ${by}</text>`);
      y += BAR;
    }
    y += GAP;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y}" font-family="sans-serif" font-size="13" fill="#212529">
<title>Wall times of Quakeline and its peers</title>
<rect width="${WIDTH}" height="${y}" fill="#fff"/>
${shapes.join('\n')}
</svg>
`;
}
