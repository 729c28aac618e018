import { startCsv } from "../../results/csv.js";
import { Chart, type Line } from "./chart.js";
import { CursorTable } from "./cursor-table.js";
import { button, download, html } from "./dom.js";
import { formatUnit, formatValue } from "./format.js";
import { chartHeight } from "./panel.js";
import type { ScopeState } from "./scope-state.js";
import type { Trace } from "./trace.js";

/** How near to a cursor a press takes hold of it, px. */
const GRIP = 6;
const PAN_STEP = 0.1;
const CURSOR_STEP = 0.005;
/** The wheel's travel that doubles the view, px. */
const WHEEL_DOUBLING = 200;
const HELP =
  "Drag to zoom, double-click for all. Ctrl+wheel zooms, Shift+wheel pans. Click or drag to move a cursor. " +
  "Keys: + − 0 ← →, and a A b B for the cursors.";

/** Stacked plots on one time axis, with two cursors. */
export class TimePanel {
  readonly charts: Chart[];
  private readonly shown: Trace[][] = [];
  private readonly table: CursorTable;
  private readonly range = html("output", { "aria-label": "View" });

  constructor(
    parent: HTMLElement,
    private readonly state: ScopeState,
  ) {
    const stack = html("div", { class: "stack", tabindex: 0, role: "group", "aria-label": "Plots" });
    stack.addEventListener("keydown", (event) => this.press(event));
    this.table = new CursorTable(state, () => this.moveCursors());
    parent.append(
      this.toolbar(),
      ...this.thinningNote(),
      stack,
      this.table.element,
      html("p", { class: "hint" }, HELP),
    );
    this.table.update();
    const groups = state.groups();
    const height = chartHeight(groups.length, parent.offsetTop + parent.offsetHeight + 40);
    this.charts = groups.map((traces, index) =>
      this.addChart(stack, traces, height, index === groups.length - 1),
    );
    this.redraw();
  }

  private toolbar(): HTMLElement {
    const { state } = this;
    const viewButton = (label: string, change: () => void): HTMLElement =>
      button(label, () => (change(), this.redraw()));
    return html(
      "div",
      { class: "bar" },
      viewButton("Zoom in", () => state.zoom(0.5)),
      viewButton("Zoom out", () => state.zoom(2)),
      viewButton("Show all", () => state.setView(...state.recording.span)),
      viewButton("Zoom to cursors", () => state.setView(...state.betweenCursors)),
      button("Cursors to view", () => ((state.cursors = [...state.view]), this.moveCursors())),
      button("Save CSV", () => this.saveCsv()),
      this.range,
    );
  }

  private thinningNote(): HTMLElement[] {
    const { thinned } = this.state.recording;
    if (!thinned) return [];
    const text =
      `Thinned from ${thinned.rows.toLocaleString("en")} rows: before ${formatValue(thinned.until, "s")}, only the ` +
      `extremes of each ${formatValue(thinned.interval, "s", 3)} are kept. After it, every row is.`;
    return [html("p", { class: "note", role: "note" }, text)];
  }

  private addChart(stack: HTMLElement, traces: Trace[], height: number, isLast: boolean): Chart {
    const { state } = this;
    const order = state.groups().flat();
    const isFirst = this.shown.length === 0;
    const mixed = traces.some(({ unit }) => unit !== traces[0].unit);
    const entries = traces.flatMap((trace): [Trace, Line][] => {
      const style = order.indexOf(trace);
      const label = mixed && trace.unit ? `${trace.name} (${formatUnit(trace.unit)})` : trace.name;
      const earlier = state.held?.traces.find(({ name }) => name === trace.name);
      const present: [Trace, Line] = [trace, { label, style }];
      return earlier ? [[earlier, { label, style, held: true }], present] : [present];
    });
    this.shown.push(entries.map(([trace]) => trace));
    const chart = new Chart(stack, {
      lines: entries.map(([, line]) => line),
      x: { unit: "s", range: () => state.view },
      y: { unit: mixed ? "" : traces[0].unit },
      height: height + (isFirst ? 10 : 0) + (isLast ? 22 : 0),
      labelsMarks: isFirst,
      hideXTicks: !isLast,
      onSelect: (from, to) => (state.setView(from, to), this.redraw()),
      marks: () => state.cursors.map((x, index) => ({ label: "AB"[index], x })),
    });
    this.followWheel(chart.plot.over);
    this.followPointer(chart.plot.over);
    return chart;
  }

  private timeAt(area: HTMLElement, { clientX }: MouseEvent): number {
    const { left, width } = area.getBoundingClientRect();
    const [from, to] = this.state.view;
    return from + ((to - from) * (clientX - left)) / width;
  }

  private followWheel(area: HTMLElement): void {
    const turn = (event: WheelEvent): void => {
      const { deltaX, deltaY } = event;
      if (event.ctrlKey || event.metaKey)
        this.state.zoom(2 ** (deltaY / WHEEL_DOUBLING), this.timeAt(area, event));
      else if (event.shiftKey || Math.abs(deltaX) > Math.abs(deltaY))
        this.state.pan((deltaX || deltaY) / area.clientWidth);
      else return;
      event.preventDefault();
      this.redraw();
    };
    area.addEventListener("wheel", turn, { passive: false });
  }

  private followPointer(area: HTMLElement): void {
    const { state } = this;
    let gripped: number | undefined;
    let beforeClick = state.cursors;
    const nearest = (event: MouseEvent): { index: number; inReach: boolean } => {
      const [a, b] = state.cursors.map((time) => Math.abs(time - this.timeAt(area, event)));
      const reach = (GRIP * (state.view[1] - state.view[0])) / area.clientWidth;
      return { index: a <= b ? 0 : 1, inReach: Math.min(a, b) <= reach };
    };
    const place = (index: number, event: MouseEvent): void => {
      state.setCursor(index, this.timeAt(area, event));
      this.moveCursors();
    };
    area.addEventListener("pointerdown", (event) => {
      const { index, inReach } = nearest(event);
      if (!inReach) return;
      // With no mouse events to follow, the plot starts no selection.
      event.preventDefault();
      area.setPointerCapture(event.pointerId);
      gripped = index;
    });
    area.addEventListener("pointermove", (event) => {
      if (gripped !== undefined) place(gripped, event);
      else area.style.cursor = nearest(event).inReach ? "ew-resize" : "";
    });
    area.addEventListener("lostpointercapture", () => (gripped = undefined));
    area.addEventListener("click", (event) => {
      if (event.detail > 1) return;
      beforeClick = [...state.cursors];
      place(nearest(event).index, event);
    });
    area.addEventListener("dblclick", () => {
      state.cursors = beforeClick;
      state.setView(...state.recording.span);
      this.redraw();
      this.table.update();
    });
  }

  private press(event: KeyboardEvent): void {
    const { state } = this;
    const nudge = (index: number, direction: number): void => {
      const [from, to] = state.view;
      const start = Math.min(to, Math.max(from, state.cursors[index]));
      state.setCursor(index, start + direction * CURSOR_STEP * (to - from));
      this.table.update();
    };
    const actions: Record<string, (() => void) | undefined> = {
      "+": () => state.zoom(0.5),
      "=": () => state.zoom(0.5),
      "-": () => state.zoom(2),
      "0": () => state.setView(...state.recording.span),
      ArrowLeft: () => state.pan(-PAN_STEP),
      ArrowRight: () => state.pan(PAN_STEP),
      a: () => nudge(0, 1),
      A: () => nudge(0, -1),
      b: () => nudge(1, 1),
      B: () => nudge(1, -1),
    };
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    this.redraw();
  }

  private redraw(): void {
    const { view } = this.state;
    this.charts.forEach((chart, index) => {
      const pixels = Math.ceil(chart.plot.width * devicePixelRatio);
      chart.show(this.shown[index].map((trace) => trace.decimate(view, pixels)));
    });
    this.range.value = view.map((time) => formatValue(time, "s", 7)).join(" to ");
  }

  private moveCursors(): void {
    for (const { plot } of this.charts) plot.redraw(false);
    this.table.update();
  }

  /** The shown signals' rows in the view. */
  private saveCsv(): void {
    const { state } = this;
    const traces = state.groups().flatMap((group) => group.map((trace) => trace.within(state.view)));
    const lines: string[] = [];
    const write = startCsv(
      traces.map(({ name }) => name),
      (line) => lines.push(line),
    );
    traces[0]?.times.forEach((time, row) =>
      write(
        time,
        Float64Array.from(traces, ({ values }) => values[row]),
      ),
    );
    download(
      state.isThinned(state.view) ? "scope-thinned.csv" : "scope.csv",
      new Blob(lines, { type: "text/csv" }),
    );
  }
}
