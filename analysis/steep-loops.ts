import { cycles } from "../cosim-master/graph.js";
import type { MasterUnit } from "../cosim-master/options.js";
import { evaluate } from "../fmu/equations/evaluate.js";
import type { Expr, Variable } from "../fmu/equations/expression.js";
import type { Model } from "../fmu/equations/model.js";
import type { SystemDescription } from "../system/description.js";
import type { Address, Cut, Group, Partition } from "../system/partition.js";

/**
 * A unit takes 1e-8 of an input for noise, and may leave a limiter's corner that much too soon. From about ten
 * times this gain on, that makes a gap in which a loop that is cut has no solution.
 */
const STEEP_GAIN = 1e3;
const CORNERS: ReadonlySet<string> = new Set(["min", "max", "abs", "select"]);

/** The groups on a loop with no state, a corner and a high gain, which only fusing solves reliably. */
export function findSteepLoop(
  { cuts, groups }: Partition,
  units: readonly MasterUnit[],
): Group[] | undefined {
  const groupAt = ({ unit }: Address): Group => groups.find(({ model }) => model.name === unit)!;
  const variableAt = ({ unit, variable }: Address) =>
    units.find(({ name }) => name === unit)!.fmu.description.variables.find(({ name }) => name === variable);
  const isContinuous = (end: Address): boolean => {
    const variable = groupAt(end).foreign ? undefined : variableAt(end);
    return variable?.type === "Float64" && variable.variability === "continuous";
  };
  // A winding's loop returns a small remainder, whatever the figures in its equations.
  const isMagnetic = (end: Address, model: Model): boolean =>
    groupAt(end).members.some((member) => member.model === model && member.description.kind === "magnetic");
  const followed = cuts
    .filter(({ link, from, to }) => !link.role && isContinuous(from) && isContinuous(to))
    .filter(({ link, from, to }) => !isMagnetic(from, link.from.model) && !isMagnetic(to, link.to));
  const needs = ({ from }: Cut): Cut[] => {
    const output = variableAt(from);
    const dependencies = (output?.type === "Float64" && output.dependencies) || [];
    return followed.filter(
      ({ to }) => to.unit === from.unit && dependencies.includes(variableAt(to)!.valueReference),
    );
  };

  for (const loop of cycles(followed, needs)) {
    const inputs = new Set(loop.map(({ link }) => link.to.inputs.get(link.input)!));
    const paths = loop.map(({ from, link }) => tracePath(groupAt(from).model, link.from.value, inputs));
    const gain = paths.reduce((product, path) => product * Math.max(1, path.gain), 1);
    if (gain > STEEP_GAIN && paths.some(({ corner }) => corner))
      return [...new Set(loop.map(({ from }) => groupAt(from)))];
  }
  return undefined;
}

/** The lists of units to fuse, with the groups of a loop made one. */
export function fuseAlso({ groups }: Partition, loop: readonly Group[]): SystemDescription["fused"] {
  const others = groups.filter((group) => group.members.length > 1 && !loop.includes(group));
  return [loop.flatMap(({ members }) => members), ...others.map(({ members }) => members)].map((members) =>
    members.map(({ description }) => description),
  );
}

/** Roughly the largest gain from the inputs to a signal. A circuit counts as a gain of 1 with corners. */
function tracePath(
  model: Model,
  signal: Expr,
  inputs: ReadonlySet<Variable>,
): { gain: number; corner: boolean } {
  const known = new Map<Expr, number>();
  let corner = false;
  const size = (expr: Expr): number =>
    Math.abs(evaluate(expr, (variable) => evaluate(model.definitions.get(variable) ?? variable)) ?? 1);

  function gainOf(expr: Expr): number {
    if (!known.has(expr)) known.set(expr, 0).set(expr, find(expr));
    return known.get(expr)!;
  }

  function find(expr: Expr): number {
    if (expr.kind === "constant") return 0;
    if (expr.kind === "variable") {
      const definition = model.definitions.get(expr);
      if (definition) return gainOf(definition);
      corner ||= expr.role === "unknown";
      return +(expr.role === "unknown" || inputs.has(expr));
    }
    const gains = expr.operands.map(gainOf);
    const largest = Math.max(...gains);
    if (largest === 0) return 0;
    corner ||= expr.kind === "lookup" || CORNERS.has(expr.operator);
    const [a, b] = expr.operands;
    if (expr.kind === "lookup") return largest;
    if (expr.operator === "mul") return gains[0] * size(b) + gains[1] * size(a);
    return expr.operator === "div" ? largest / size(b) : largest;
  }

  return { gain: gainOf(signal), corner };
}
