import { legendEntry } from "./chart.js";
import { html, labelled, table } from "./dom.js";
import { formatValue, parseTime } from "./format.js";
import type { ScopeState } from "./scope-state.js";
import { statisticsOf } from "./statistics.js";

const TIME_DIGITS = 9;
/** A reading below this fraction of the signal's size is rounding error, and shows as zero. */
const ROUNDING = 1e-11;
const HEAD = ["Signal", "A", "B", "B − A", "Min", "Max", "Mean", "RMS", "THD"];

/** The cursors' times as fields, and what each shown signal does between them. */
export class CursorTable {
  readonly element: HTMLElement;
  private readonly fields: HTMLInputElement[];
  private readonly delta = html("output", { "aria-label": "Time between the cursors" });
  private readonly readings = html("div", { class: "readings" });

  constructor(
    private readonly state: ScopeState,
    changed: () => void,
  ) {
    this.fields = state.cursors.map((_, index) => {
      const field = html("input", { size: 13 });
      field.addEventListener("change", () => (state.setCursor(index, parseTime(field.value)), changed()));
      return field;
    });
    const periods = html("input", { type: "number", min: 1, value: state.periods });
    periods.addEventListener("change", () => {
      state.periods = Math.max(1, Math.round(periods.valueAsNumber) || 1);
      periods.value = String(state.periods);
      changed();
    });
    const [a, b] = this.fields;
    const controls = [labelled("Cursor A", a), labelled("Cursor B", b), labelled("Periods", periods)];
    this.element = html("div", {}, html("div", { class: "bar" }, ...controls, this.delta), this.readings);
  }

  update(): void {
    const { state } = this;
    const [a, b] = state.cursors;
    this.fields.forEach(
      (field, index) => (field.value = formatValue(state.cursors[index], "s", TIME_DIGITS)),
    );
    const fundamental = formatValue(state.periods / Math.abs(b - a), "Hz");
    this.delta.value = `B − A = ${formatValue(b - a, "s")}, fundamental ${fundamental}`;
    const thinned = state.isThinned(state.betweenCursors);
    const rows = state
      .groups()
      .flat()
      .map((trace, style) => {
        const part = trace.within(state.betweenCursors);
        const [atA, atB] = [a, b].map((time) => (state.isThinned([time, time]) ? NaN : trace.valueAt(time)));
        const extremes = part.extremes(0, part.values.length);
        const { mean = NaN, rms = NaN, thd = NaN } = thinned ? {} : statisticsOf(part, state.periods);
        const noise = ROUNDING * Math.max(...extremes.map(Math.abs));
        const values = [atA, atB, atB - atA, ...extremes, mean, rms];
        return [
          legendEntry({ label: trace.name, style }),
          ...values.map((value) => formatValue(Math.abs(value) < noise ? 0 : value, trace.unit)),
          formatValue(thd, "%", 4),
        ];
      });
    this.readings.replaceChildren(table("Cursor readings", HEAD, rows));
    if (thinned)
      this.readings.append(
        html("p", { class: "hint" }, "A cursor is in the thinned part, which has only extremes."),
      );
  }
}
