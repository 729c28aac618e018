import { toExpr, type Expr } from "../../fmu/equations/expression.js";
import { Model, type Accumulator } from "../../fmu/equations/model.js";
import type { Place } from "../../fmu/errors.js";
import type { ElectricalDescription, MeasureDescription } from "../../system/description.js";
import type { Assembly } from "../../system/member.js";
import { Measures } from "../measures.js";
import { valueAt, type BiasPoint } from "./bias-point.js";

/** Each halves a bracket, or nearly: enough to bring the gap between two points to 1e-10 of itself. */
const [BISECTIONS, GOLDEN_SECTIONS] = [34, 30];
const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** The step of a slope's central difference, beside the gap between the points there. */
const SLOPE_STEP = 1e-3;

/** The result of a sweep. It can be solved for anywhere, so measures do not rest on its points alone. */
export interface Curve {
  readonly points: readonly number[];
  /** Name every signal before the first call of `at`. */
  signal(text: string, place?: Place): Expr;
  /** `TIME` stands for the swept value. */
  at(x: number): BiasPoint;
}

/** Reads measures that are written in the grammar of the transient's, with the swept value in place of time. */
export function prepareMeasures(
  curve: Curve,
  description: ElectricalDescription,
  measures: readonly MeasureDescription[],
): () => ReturnType<Measures["read"]> {
  const model = new Model(description.name);
  const signal = (name: string, place?: Place) => ({ model, name, value: curve.signal(name, place) });
  const assembly: Assembly = {
    members: new Map([[model.name, { description, model, signal, defaultSignals: [] }]]),
    links: [],
    warnings: [],
  };
  const points = curve.points.toSorted((a, b) => a - b);
  const [start, end] = [points[0], points[points.length - 1]];
  const prepared = new Measures(assembly, measures, end, start);
  return () => {
    const results = new Map<string, number>();
    const evaluate = (value: Expr): number => valueAt(curve.at(start), value);
    for (const [name, accumulator] of model.accumulators) {
      const [from, to] = [accumulator.from ?? start, accumulator.to ?? end].map((x) => evaluate(toExpr(x)));
      gather(curve, points, accumulator, from, to).forEach((value, k) => results.set(`${name}[${k}]`, value));
    }
    const { values, warnings } = prepared.read({
      start,
      time: end,
      evaluate,
      get: () => NaN,
      read: (_, name) => results.get(name) ?? NaN,
    });
    return { values, warnings: [...assembly.warnings, ...warnings.map(ofSweep)] };
  };
}

/** The measures' messages speak of a run and of seconds. */
const ofSweep = (message: string): string =>
  message.replace("the run ended", "the sweep ended").replace(/(?<=\d) s\b/g, "");

/** What the kernel would gather from a trajectory. Empty if there is no result. */
function gather(
  curve: Curve,
  points: readonly number[],
  accumulator: Accumulator,
  from: number,
  to: number,
): number[] {
  if (from < points[0] || Math.max(from, to) > points[points.length - 1]) return [];
  const xs = [from, ...points.filter((x) => x > from && x < to), to];
  const y = (x: number, signal = accumulator.signal): number => valueAt(curve.at(x), toExpr(signal));
  const slope = (x: number, signal = accumulator.signal): number => {
    const next = Math.max(
      1,
      points.findIndex((point) => point >= x),
    );
    const step = SLOPE_STEP * (points[next] - points[next - 1]);
    return step > 0 ? (y(x + step, signal) - y(x - step, signal)) / (2 * step) : NaN;
  };
  switch (accumulator.kind) {
    case "integral":
      return [simpson(xs, y), to - from];
    case "square":
      return [simpson(xs, (x) => y(x) ** 2), to - from];
    case "max":
      return highest(xs, y);
    case "at":
      return [y(from), slope(from)];
    case "crossing": {
      const x = crossing(xs, y, accumulator);
      return x === undefined ? [] : [x, y(x, accumulator.report), slope(x, accumulator.report)];
    }
    default:
      return [];
  }
}

function simpson(xs: readonly number[], y: (x: number) => number): number {
  return xs
    .slice(1)
    .reduce((area, b, k) => area + ((b - xs[k]) / 6) * (y(xs[k]) + 4 * y((xs[k] + b) / 2) + y(b)), 0);
}

/** The largest value and where it is, sought between the neighbours of the highest point. */
function highest(xs: readonly number[], y: (x: number) => number): number[] {
  const best = xs.reduce((top, x, k) => (y(x) > y(xs[top]) ? k : top), 0);
  let [low, high] = [xs[best - 1] ?? xs[best], xs[best + 1] ?? xs[best]];
  for (let round = 0; round < GOLDEN_SECTIONS; round++) {
    const [left, right] = [high - GOLDEN * (high - low), low + GOLDEN * (high - low)];
    if (y(left) >= y(right)) high = right;
    else low = left;
  }
  const x = y(low) > y(xs[best]) ? low : xs[best];
  return [y(x), x];
}

function crossing(
  xs: readonly number[],
  y: (x: number) => number,
  { direction, count }: Extract<Accumulator, { kind: "crossing" }>,
): number | undefined {
  const passes = xs.slice(1).flatMap((b, k) => {
    const [before, after] = [y(xs[k]), y(b)];
    const [rises, falls] = [before < 0 && after >= 0, before > 0 && after <= 0];
    return (rises && direction !== "fall") || (falls && direction !== "rise") ? [[xs[k], b]] : [];
  });
  const bracket = passes.at(count < 0 ? -1 : count - 1);
  if (!bracket) return undefined;
  let [low, high] = bracket;
  const side = Math.sign(y(low));
  for (let round = 0; round < BISECTIONS; round++) {
    const middle = (low + high) / 2;
    if (Math.sign(y(middle)) === side) low = middle;
    else high = middle;
  }
  return high;
}
