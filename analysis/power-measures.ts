import { mul, neg } from "../fmu/equations/expression.js";
import { InputError } from "../fmu/errors.js";
import { readOptions, type Clause } from "./measure-syntax.js";
import {
  NoResult,
  operandOf,
  readWindow,
  requireCovered,
  type MeasureContext,
  type MeasureKind,
  type Reading,
} from "./measure.js";

/** A mean below this fraction of the swing is rounding noise. */
const NO_MEAN = 1e-9;

/** `V current=I`, with the means over the window that a measure of power may want. */
function port(
  clauses: readonly Clause[],
  context: MeasureContext,
): Record<"power" | "voltage" | "current", () => Reading> {
  const options = readOptions(clauses, ["current", "from", "to", "td"]);
  const current = options.get("current");
  if (!current)
    throw new InputError(
      `"${clauses[0].keyword}" needs a voltage and "current=SIGNAL".`,
      clauses[0].whole.place,
    );
  const window = readWindow(options, context);
  const [v, i] = context.signals(operandOf(clauses[0]), current);
  const mean = (kind: "integral" | "square", signal: typeof v.value) => (): Reading => {
    const area = context.accumulate(v.model, { kind, signal, ...window });
    return (outcome) => {
      requireCovered(window, context.stop, outcome);
      return area(outcome, 0) / area(outcome, 1);
    };
  };
  return {
    power: mean("integral", mul(v.value, i.value)),
    voltage: mean("square", v.value),
    current: mean("square", i.value),
  };
}

export const POWER_MEASURES: Record<string, MeasureKind> = {
  power: (clauses, context) => port(clauses, context).power(),

  /** Real over apparent power, so distortion counts as well as phase. */
  power_factor(clauses, context) {
    const means = port(clauses, context);
    const [power, voltage, current] = [means.power(), means.voltage(), means.current()];
    return (outcome) => power(outcome) / Math.sqrt(voltage(outcome) * current(outcome));
  },

  /** Peak to peak over the mean's size, in percent. */
  ripple(clauses, context) {
    const window = readWindow(readOptions(clauses, ["from", "to", "td"]), context);
    const [{ model, value }] = context.signals(operandOf(clauses[0]));
    const [top, bottom] = [value, neg(value)].map((signal) =>
      context.accumulate(model, { kind: "max", signal, ...window }),
    );
    const area = context.accumulate(model, { kind: "integral", signal: value, ...window });
    return (outcome) => {
      requireCovered(window, context.stop, outcome);
      const [swing, mean] = [
        top(outcome, 0) + bottom(outcome, 0),
        Math.abs(area(outcome, 0) / area(outcome, 1)),
      ];
      if (mean <= NO_MEAN * swing) throw new NoResult(`the signal has no mean. Use "pp"`);
      return (100 * swing) / mean;
    };
  },
};
