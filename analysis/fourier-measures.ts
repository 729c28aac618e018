import { evaluate } from "../fmu/equations/evaluate.js";
import { toExpr, type Expr } from "../fmu/equations/expression.js";
import { InputError } from "../fmu/errors.js";
import type { Phrase } from "../system/description.js";
import { readOptions, type Clause } from "./measure-syntax.js";
import {
  NoResult,
  operandOf,
  readCount,
  readWindow,
  requireCovered,
  type MeasureContext,
  type MeasureKind,
  type Outcome,
  type Window,
} from "./measure.js";

const MAX_HARMONICS = 1000;
/** A window this near to a whole number of periods was meant as one, and typed with few digits (16.6667m). */
const TYPED_PERIOD_TOLERANCE = 1e-3;
/** A fundamental below this fraction of the signal's RMS is rounding noise. */
const NO_FUNDAMENTAL = 1e-9;

/** The last whole periods inside the user's window; with no `from`, the last one. */
function wholePeriods({ from, to }: Window, frequency: number, context: MeasureContext, at: Phrase): Window {
  const end = to ? evaluate(to)! : context.stop;
  const start = from ? evaluate(from)! : Math.max(0, end - 1 / frequency);
  const periods = (end - start) * frequency;
  const whole = Math.floor(periods + TYPED_PERIOD_TOLERANCE);
  if (whole < 1 && from && to)
    throw new InputError(`The window is shorter than one period of ${frequency} Hz. Widen it.`, at.place);
  if (whole < 1) return { from: toExpr(start), to: toExpr(start + 1 / frequency) };
  if (periods - whole > TYPED_PERIOD_TOLERANCE)
    context.warn(`spans ${+periods.toPrecision(6)} periods, so it is taken over the last ${whole}.`);
  const opening = Math.max(0, end - whole / frequency);
  return {
    from: toExpr(opening),
    to: toExpr(opening > 0 ? end : Math.min(whole / frequency, Math.max(end, context.stop))),
  };
}

function readOrder(given: Phrase | undefined): number {
  if (!given) return 1;
  return given.text === "0" ? 0 : readCount(given, MAX_HARMONICS);
}

/** Sets up the Fourier sums. `amplitude` gives the peak value of one harmonic. */
function spectrum(clauses: readonly Clause[], context: MeasureContext, allowed: readonly string[]) {
  const options = readOptions(clauses, ["freq", "from", "to", ...allowed]);
  const given = options.get("freq");
  if (!given) throw new InputError(`"${clauses[0].keyword}" needs "freq=FREQUENCY".`, clauses[0].whole.place);
  const frequency = evaluate(context.value(given))!;
  if (!(frequency > 0)) throw new InputError(`The frequency must be above 0, not ${frequency}.`, given.place);
  const harmonics = options.has("harmonics")
    ? readCount(options.get("harmonics")!, MAX_HARMONICS)
    : undefined;
  const asked = readWindow(options, context);
  const window = wholePeriods(asked, frequency, context, given);
  const [{ model, value: signal }] = context.signals(operandOf(clauses[0]));
  const order = readOrder(options.get("order"));
  const count = harmonics ?? Math.max(1, order);
  const sums = context.accumulate(model, { kind: "fourier", signal, frequency, harmonics: count, ...window });
  const settings = [context.value(given), asked.from, asked.to].filter((value): value is Expr => !!value);

  function amplitude(outcome: Outcome, harmonic: number): number {
    requireCovered(window, context.stop, outcome);
    if (settings.some((value) => outcome.evaluate(value) !== evaluate(value)))
      throw new NoResult("its frequency or window was changed after the model was loaded");
    const size = Math.hypot(sums(outcome, 2 * harmonic - 2), sums(outcome, 2 * harmonic - 1));
    return (2 * size) / sums(outcome, 2 * count);
  }
  const mean = (kind: "integral" | "square") => {
    const area = context.accumulate(model, { kind, signal, ...window });
    return (outcome: Outcome): number => area(outcome, 0) / area(outcome, 1);
  };
  /** Degrees, of a sine that starts with the window. */
  const phase = (outcome: Outcome): number =>
    amplitude(outcome, order) &&
    (Math.atan2(sums(outcome, 2 * order - 2), sums(outcome, 2 * order - 1)) * 180) / Math.PI;
  return { harmonics, order, amplitude, phase, mean };
}

export const FOURIER_MEASURES: Record<string, MeasureKind> = {
  fundamental(clauses, context) {
    const { amplitude } = spectrum(clauses, context, []);
    return (outcome) => amplitude(outcome, 1);
  },

  /** The peak value of one harmonic. That of order 0 is the mean. */
  harmonic(clauses, context) {
    const { order, amplitude, mean } = spectrum(clauses, context, ["order"]);
    if (!clauses.some(({ keyword }) => keyword === "order"))
      throw new InputError(`"harmonic" needs "order=NUMBER".`, clauses[0].whole.place);
    if (order > 0) return (outcome) => amplitude(outcome, order);
    const average = mean("integral");
    return (outcome) => (amplitude(outcome, 1), average(outcome));
  },

  phase(clauses, context) {
    const { order, phase } = spectrum(clauses, context, ["order"]);
    if (order === 0)
      throw new InputError("The mean has no phase. Give an order above 0.", clauses[0].whole.place);
    return phase;
  },

  /** 100 sqrt(sum of A_k^2 for k >= 2) / A_1. With no limit on k, Parseval gives the sum from the RMS. */
  thd(clauses, context) {
    const { harmonics, amplitude, mean } = spectrum(clauses, context, ["harmonics"]);
    const [average, meanSquare] = [mean("integral"), mean("square")];
    return (outcome) => {
      const first = amplitude(outcome, 1);
      if (first <= NO_FUNDAMENTAL * Math.sqrt(meanSquare(outcome)))
        throw new NoResult("the signal has no component at that frequency");
      let rest = harmonics ? 0 : 2 * (meanSquare(outcome) - average(outcome) ** 2) - first ** 2;
      for (let harmonic = 2; harmonic <= (harmonics ?? 0); harmonic++)
        rest += amplitude(outcome, harmonic) ** 2;
      return (100 * Math.sqrt(Math.max(0, rest))) / first;
    };
  },
};
