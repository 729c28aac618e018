import type { Figure } from "../report.js";
import type { Recording } from "./recording.js";
import type { Span, Trace } from "./trace.js";

const FIRST_PLOTS = 4;
const FIRST_LINES_PER_PLOT = 3;
/** The narrowest view, as a fraction of the run: doubles still resolve its pixels. */
const NARROWEST = 1e-10;

/** What the reader has chosen to look at. It outlives a run, so that a live page keeps its place. */
export class ScopeState {
  recording!: Recording;
  /** The run before, for comparison. */
  held?: Recording;
  /** For each shown signal, its plot's number. */
  plots = new Map<string, number>();
  view: Span = [0, 0];
  cursors: [number, number] = [0, 0];
  /** Of the fundamental, between the cursors. */
  periods = 1;

  load(recording: Recording, measures: readonly Figure[]): void {
    const before: Recording | undefined = this.recording;
    this.held = before;
    this.recording = recording;
    if (this.groups().length === 0) this.plots = firstPlots(recording.traces, measures);
    if (before && String(before.span) === String(recording.span)) return;
    this.view = recording.span;
    this.cursors = [recording.thinned?.until ?? recording.span[0], recording.span[1]];
  }

  /** The shown traces, plot by plot. */
  groups(): Trace[][] {
    return [...new Set(this.plots.values())]
      .sort((a, b) => a - b)
      .map((plot) => this.recording.traces.filter(({ name }) => this.plots.get(name) === plot))
      .filter((traces) => traces.length > 0);
  }

  get betweenCursors(): Span {
    return [Math.min(...this.cursors), Math.max(...this.cursors)];
  }

  /** An envelope has the right extremes, but the wrong integrals. */
  isThinned([from]: Span): boolean {
    return from < (this.recording.thinned?.until ?? -Infinity);
  }

  setView(from: number, to: number): void {
    const [start, stop] = this.recording.span;
    const width = Math.min(stop - start, Math.max(to - from, NARROWEST * stop));
    const left = Math.max(start, Math.min(from, stop - width));
    this.view = [left, Math.min(stop, left + width)];
  }

  /** Multiplies the view's width, and keeps the time `about` in its place. */
  zoom(factor: number, about = (this.view[0] + this.view[1]) / 2): void {
    this.setView(about + (this.view[0] - about) * factor, about + (this.view[1] - about) * factor);
  }

  /** By a fraction of the view's width. */
  pan(fraction: number): void {
    const [from, to] = this.view;
    this.setView(from + (to - from) * fraction, to + (to - from) * fraction);
  }

  setCursor(index: number, time: number): void {
    const [start, stop] = this.recording.span;
    if (Number.isFinite(time)) this.cursors[index] = Math.min(stop, Math.max(start, time));
  }
}

/** One plot for each unit of measure. The signals that measures name are taken to be the ones that matter. */
function firstPlots(traces: readonly Trace[], measures: readonly Figure[]): Map<string, number> {
  const words = new Set(measures.flatMap(({ definition = "" }) => definition.toLowerCase().split(/[\s=]+/)));
  const measured = traces.filter(({ name }) => words.has(name.toLowerCase()));
  const few = traces.length <= FIRST_PLOTS * 2;
  const chosen = few || measured.length === 0 ? traces : measured;
  const units = [...new Set(chosen.map(({ unit }) => unit))].slice(0, few ? undefined : FIRST_PLOTS);
  return new Map(
    units.flatMap((unit, plot) =>
      chosen
        .filter((trace) => trace.unit === unit)
        .slice(0, few ? undefined : FIRST_LINES_PER_PLOT)
        .map(({ name }) => [name, plot] as const),
    ),
  );
}
