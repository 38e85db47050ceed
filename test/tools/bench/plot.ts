import { type Bars, formatNumber, median, p95 } from "./results.ts";

const WIDTH = 760;
const MARGIN = 20;
const BARS_LEFT = 180;
const LONGEST_BAR = 470;
const BAR_HEIGHT = 14;
const GROUP_HEIGHT = 60;
const HEADING_HEIGHT = 40;
const LEGEND_HEIGHT = 40;
const KINDS = ["helpers", "integration", "builtIn"] as const;

// It has a background of its own, because the page around it may not follow the system's theme.
const STYLE = `
  svg { --paper: #fff; --ink: #1f2328; --faint: #59636e; --helpers: #54aeff; --integration: #0550ae; --builtIn: #d4a04a; }
  @media (prefers-color-scheme: dark) {
    svg { --paper: #0d1117; --ink: #e6edf3; --faint: #9198a1; --helpers: #a5d6ff; --integration: #4493f8; --builtIn: #c69026; }
  }
  text { font: 13px system-ui, sans-serif; fill: var(--ink); dominant-baseline: central; }
  path { stroke: var(--faint); fill: none; }
  .heading { font-size: 14px; font-weight: 600; }
  .faint { fill: var(--faint); }
  .paper { fill: var(--paper); }
  .helpers { fill: var(--helpers); }
  .integration { fill: var(--integration); }
  .builtIn { fill: var(--builtIn); }
`;

/** An SVG with one chart for each unit, each on a scale that starts at zero. */
export function drawPlot(groups: Bars[]): string {
  const shapes = [drawLegend()];
  let y = LEGEND_HEIGHT;
  for (const heading of new Set(groups.map(({ chart }) => chart))) {
    const inChart = groups.filter(({ chart }) => chart === heading);
    const all = inChart.flatMap((group) => KINDS.map((kind) => group[kind]));
    // One long tail must not squash every bar, so it is cut off.
    const scale = LONGEST_BAR / Math.min(Math.max(...all.map(p95)), 1.5 * Math.max(...all.map(median)));
    shapes.push(`<text class="heading" x="${MARGIN}" y="${y + HEADING_HEIGHT / 2}">${heading}</text>`);
    y += HEADING_HEIGHT;
    for (const group of inChart) {
      shapes.push(
        `<text x="${MARGIN}" y="${y + 1.5 * BAR_HEIGHT + 2}">${group.label}</text>`,
        ...KINDS.map((kind, index) => drawBar(kind, group[kind], y + index * (BAR_HEIGHT + 2), scale)),
      );
      y += GROUP_HEIGHT;
    }
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 6}" viewBox="0 0 ${WIDTH} ${y + 6}" role="img">
<title>AVR Bridge beside arcam_fmj, on a simulated receiver. Shorter is better.</title>
<style>${STYLE}</style>
<rect class="paper" width="100%" height="100%" rx="8"/>
${shapes.join("\n")}
</svg>
`;
}

function drawLegend(): string {
  const key = (kind: string, name: string, x: number) =>
    `<rect class="${kind}" x="${x}" y="16" width="12" height="12" rx="2"/><text x="${x + 18}" y="22">${name}</text>`;
  const note = "Bar: median. Line: 95th percentile. Simulated receiver.";
  return `${key("helpers", "Helpers", MARGIN)}${key("integration", "Integration", MARGIN + 85)}${key("builtIn", "arcam_fmj", MARGIN + 190)}
<text class="faint" x="${WIDTH - MARGIN}" y="22" text-anchor="end">${note}</text>`;
}

function drawBar(kind: string, samples: number[], y: number, scale: number): string {
  const [length, reach] = [
    Math.round(median(samples) * scale),
    Math.min(Math.round(p95(samples) * scale), LONGEST_BAR),
  ];
  const end = Math.round(p95(samples) * scale) > reach ? "m-5 -4l5 4l-5 4" : "m0 -4v8";
  const middle = y + BAR_HEIGHT / 2;
  const hasSpread = samples.length > 1;
  const whisker = hasSpread ? `<path d="M${BARS_LEFT + length} ${middle}H${BARS_LEFT + reach}${end}"/>` : "";
  const spread = hasSpread ? ` <tspan class="faint">(${formatNumber(p95(samples))})</tspan>` : "";
  return (
    `<rect class="${kind}" x="${BARS_LEFT}" y="${y}" width="${length}" height="${BAR_HEIGHT}" rx="2"/>${whisker}` +
    `<text x="${BARS_LEFT + reach + 8}" y="${middle}">${formatNumber(median(samples))}${spread}</text>`
  );
}
