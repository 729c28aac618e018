import type { Figure, Report } from "../report.js";
import { html, section, table } from "./dom.js";
import { formatValue } from "./format.js";

/** As many as the command line prints. */
const DIGITS = 7;
const MEAN_LOSS = /^avg\s+(\S+\.)?(loss|conduction|switching)\([^()]*\)(\s+\w+\s*=|\s*$)/i;

/** The measures, losses, warnings and energy balance. `earlier` adds the values of the run before. */
export function summary({ measures, warnings, energy }: Report, earlier?: Report): HTMLElement[] {
  const measureRows = measures.map(({ name, value, unit, definition }) => {
    const old = earlier?.measures.find((other) => other.name === name)?.value;
    const was =
      old !== undefined && old !== value && html("small", {}, `was ${formatValue(old, unit, DIGITS)}`);
    return [
      html("span", {}, name, definition && html("small", {}, definition)),
      html(
        "span",
        {},
        html("data", {}, value === null ? "no result" : formatValue(value, unit, DIGITS)),
        was,
      ),
    ];
  });
  const losses = measures.filter(
    ({ definition = "", value }) => value !== null && MEAN_LOSS.test(definition),
  );
  const energyRows = Object.entries(energy ?? {}).map(([name, value]) => [name, formatValue(value, "J")]);
  return [
    warnings.length > 0 && section("Warnings", ...warnings.map((text) => html("p", { class: "note" }, text))),
    measures.length > 0 && section("Measures", table("Measures", [], measureRows)),
    losses.length > 1 && section("Losses", lossBars(losses)),
    energyRows.length > 0 && section("Energy balance", table("Energy balance", [], energyRows)),
  ].filter((part) => part !== false);
}

function lossBars(losses: readonly Figure[]): HTMLElement {
  const largest = Math.max(...losses.map(({ value }) => value!));
  const rows = losses.map(({ name, value }) => [
    name,
    html("div", { class: "loss", style: `width: ${(100 * value!) / largest}px` }),
    formatValue(value, "W", 4),
  ]);
  return table("Losses", [], rows);
}
