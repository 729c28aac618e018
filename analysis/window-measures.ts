import { neg, type Expr } from "../fmu/equations/expression.js";
import { readOptions } from "./measure-syntax.js";
import {
  operandOf,
  readWindow,
  requireCovered,
  type Gathered,
  type MeasureKind,
  type Reading,
} from "./measure.js";

type Gather = (kind: "integral" | "square" | "max", signal: Expr) => Gathered;

/** A measure of one signal over `from` and `to`. */
function overWindow(define: (signal: Expr, gather: Gather) => Reading): MeasureKind {
  return (clauses, context) => {
    const window = readWindow(readOptions(clauses, ["from", "to", "td"]), context);
    const [{ model, value }] = context.signals(operandOf(clauses[0]));
    const reading = define(value, (kind, signal) => context.accumulate(model, { kind, signal, ...window }));
    return (outcome) => {
      requireCovered(window, context.stop, outcome);
      return reading(outcome);
    };
  };
}

const integral = overWindow((signal, gather) => {
  const area = gather("integral", signal);
  return (outcome) => area(outcome, 0);
});

export const WINDOW_MEASURES: Record<string, MeasureKind> = {
  avg: overWindow((signal, gather) => {
    const area = gather("integral", signal);
    return (outcome) => area(outcome, 0) / area(outcome, 1);
  }),
  rms: overWindow((signal, gather) => {
    const square = gather("square", signal);
    return (outcome) => Math.sqrt(Math.max(0, square(outcome, 0)) / square(outcome, 1));
  }),
  integ: integral,
  integral,
  max: overWindow((signal, gather) => {
    const top = gather("max", signal);
    return (outcome) => top(outcome, 0);
  }),
  min: overWindow((signal, gather) => {
    const bottom = gather("max", neg(signal));
    return (outcome) => 0 - bottom(outcome, 0);
  }),
  pp: overWindow((signal, gather) => {
    const [top, bottom] = [gather("max", signal), gather("max", neg(signal))];
    return (outcome) => top(outcome, 0) + bottom(outcome, 0);
  }),
  max_at: overWindow((signal, gather) => {
    const top = gather("max", signal);
    return (outcome) => top(outcome, 1);
  }),
  min_at: overWindow((signal, gather) => {
    const bottom = gather("max", neg(signal));
    return (outcome) => bottom(outcome, 1);
  }),
};
