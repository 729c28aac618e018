import type { LinkSketch, SystemSketch, Timeline, UnitSketch } from "../report.js";
import { html, section, svg, table } from "./dom.js";
import { formatValue } from "./format.js";
import type { Panel } from "./panel.js";

/** Of the diagram, px. */
const BOX = { width: 212, gap: 20, head: 50, line: 18 };
const LANE = 30;
const LISTED_PARTS = 16;
const LINE_CHARACTERS = 30;
const LANE_HEIGHT = 18;

/** The units side by side, each link in a lane of its own below them, and what the master did over time. */
export function systemPanel(system: SystemSketch, timeline?: Timeline): Panel {
  return (parent) => {
    parent.append(section("Units and connections", html("div", { class: "diagram" }, diagram(system))));
    if (timeline) parent.append(section("Events and rollbacks between units", timelineTable(timeline)));
    return [];
  };
}

function diagram({ units, links }: SystemSketch): SVGElement {
  const lines = Math.min(LISTED_PARTS + 1, Math.max(...units.map(({ parts }) => parts.length)));
  const bottom = BOX.head + lines * BOX.line + 12;
  const lefts = new Map(units.map(({ name }, index) => [name, 1 + index * (BOX.width + BOX.gap)]));
  const pin = (unit: string, link: LinkSketch, end: "from" | "to"): number => {
    const ends = links.flatMap((each) =>
      (["from", "to"] as const).filter((side) => each[side] === unit).map((side) => ({ each, side })),
    );
    const rank = ends.findIndex(({ each, side }) => each === link && side === end);
    // Deeper lanes lie further left, so that the links to the right do not cross.
    return lefts.get(unit)! + (BOX.width * (ends.length - rank)) / (ends.length + 1);
  };
  const arrow = (x: number): SVGElement => svg("path", { class: "arrow", d: `M${x} ${bottom + 1}l-4 9h8z` });
  const routes = links.map((link, index) => {
    const [from, to] = [pin(link.from, link, "from"), pin(link.to, link, "to")];
    return { link, from, to, y: bottom + (index + 1) * LANE + 6 };
  });
  const wires = routes.flatMap(({ link, from, to, y }) => [
    svg("path", {
      class: link.twoWay ? "wire port" : "wire",
      d: `M${from} ${bottom + 5}V${y}H${to}V${bottom + 5}`,
    }),
    arrow(to),
    ...(link.twoWay ? [arrow(from)] : []),
  ]);
  const labels = routes.map(({ link, from, to, y }) =>
    svg("text", { class: "label", x: Math.min(from, to) + 8, y: y - 6 }, link.label),
  );
  return svg(
    "svg",
    { width: units.length * (BOX.width + BOX.gap), height: bottom + links.length * LANE + 16 },
    ...units.map((unit) => box(unit, lefts.get(unit.name)!, bottom)),
    ...wires,
    ...labels,
  );
}

function box({ name, kind, step, parts }: UnitSketch, left: number, height: number): SVGElement {
  const line = (text: string, y: number, style = ""): SVGElement => {
    const short = text.length > LINE_CHARACTERS ? `${text.slice(0, LINE_CHARACTERS - 1)}…` : text;
    return svg("text", { x: 12, y, class: style }, short, svg("title", {}, text));
  };
  const listed = parts
    .slice(0, LISTED_PARTS)
    .map(({ name, type, rate }) => `${name}: ${type}${rate ? `, ${formatValue(rate, "Hz")}` : ""}`);
  if (parts.length > LISTED_PARTS) listed.push(`and ${parts.length - LISTED_PARTS} more`);
  return svg(
    "g",
    { transform: `translate(${left} 1)` },
    svg("rect", { class: "unit", width: BOX.width, height: height - 1, rx: 6 }),
    line(name, 21, "name"),
    line(step ? `${kind}, step ≤ ${formatValue(step, "s")}` : kind, 38, "kind"),
    ...listed.map((text, index) => line(text, BOX.head + (index + 0.7) * BOX.line)),
  );
}

function timelineTable({ stop, units }: Timeline): HTMLElement {
  const rows = units.flatMap((unit) =>
    (["events", "rollbacks"] as const).flatMap((act, style) => {
      const counts = unit[act];
      const [total, most] = [counts.reduce((sum, count) => sum + count, 0), Math.max(...counts)];
      if (total === 0 && act === "rollbacks") return [];
      const bars = counts.map((count, x) =>
        count > 0 ? `M${x} 1h1v${-Math.max(0.1, count / most)}h-1z` : "",
      );
      const lane = svg(
        "svg",
        {
          class: "lane",
          viewBox: `0 0 ${counts.length} 1`,
          preserveAspectRatio: "none",
          height: LANE_HEIGHT,
        },
        svg("path", { d: bars.join(""), style: `fill: var(--line-${style})` }),
      );
      return [[`${unit.name} ${act}`, total.toLocaleString("en"), lane]];
    }),
  );
  return table("Timeline", ["Unit", "Count", `From 0 to ${formatValue(stop, "s")}`], rows);
}
