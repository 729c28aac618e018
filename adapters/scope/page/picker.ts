import { choice, html, section } from "./dom.js";
import { formatUnit } from "./format.js";
import type { ScopeState } from "./scope-state.js";
import type { Trace } from "./trace.js";

const PLOTS = Array.from({ length: 8 }, (_, index) => `plot ${index + 1}`);

/** The list of signals: which are shown, and in which plot. */
export function signalPicker(state: ScopeState, changed: () => void): HTMLElement {
  const { traces } = state.recording;
  const rows = traces.map((trace) => pickerRow(state, trace, changed));
  const filter = html("input", { type: "search", placeholder: "Filter", "aria-label": "Filter signals" });
  filter.addEventListener("input", () => {
    const wanted = filter.value.toLowerCase();
    rows.forEach((row, index) => (row.hidden = !traces[index].name.toLowerCase().includes(wanted)));
  });
  return section("Signals", filter, html("ul", { class: "picker" }, ...rows));
}

function pickerRow(state: ScopeState, { name, unit }: Trace, changed: () => void): HTMLElement {
  const box = html("input", { type: "checkbox", "aria-label": name });
  const place = (plot?: number): void => {
    if (plot === undefined) state.plots.delete(name);
    else state.plots.set(name, (where.selectedIndex = plot));
    where.hidden = plot === undefined;
    changed();
  };
  const where = choice(PLOTS, state.plots.get(name) ?? 0, place);
  where.setAttribute("aria-label", `Plot of ${name}`);
  box.checked = state.plots.has(name);
  where.hidden = !box.checked;
  box.addEventListener("change", () => place(box.checked ? plotFor(state, unit) : undefined));
  return html("li", {}, html("label", {}, box, name, html("small", {}, formatUnit(unit))), where);
}

/** The plot that already has this unit of measure, or else an empty one. */
function plotFor(state: ScopeState, unit: string): number {
  const alike = state
    .groups()
    .flat()
    .find((trace) => trace.unit === unit);
  if (alike) return state.plots.get(alike.name)!;
  const used = new Set(state.plots.values());
  const free = PLOTS.findIndex((_, plot) => !used.has(plot));
  return free < 0 ? PLOTS.length - 1 : free;
}
