import { InputError } from "../errors.js";
import { differentiator } from "./differentiate.js";
import { evaluate } from "./evaluate.js";
import { ONE, type Variable } from "./expression.js";
import type { Owner } from "./model.js";
import { variablesOf, type Resolver } from "./resolve.js";

type Loop = Resolver["loops"][number];

/** A difference of this part of its terms is their rounding: gains of 49 and 1/49 make one. */
const ROUNDING = 16 * Number.EPSILON;

/**
 * Refuses linear loops y = G y + b in which I - G is singular, since they have no solution or any number of them.
 * A loop that reads a state or another unknown may be a constraint on that, and is left to the kernel.
 */
export function refuseUnitGain(loops: readonly Loop[], ownerOf: (signal: Variable) => Owner): void {
  const unknowns = new Set(loops.map(({ unknown }) => unknown));
  const pivots: { column: Variable; row: Map<Variable, number> }[] = [];
  for (const loop of loops) {
    const row = linearRow(loop, unknowns);
    if (!row) continue;
    for (const pivot of pivots)
      subtract(row, pivot.row, (row.get(pivot.column) ?? 0) / pivot.row.get(pivot.column)!);
    const [largest] = [...row].sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
    if (largest) {
      pivots.push({ column: largest[0], row });
      continue;
    }
    const { name, place } = ownerOf(loop.signal);
    throw new InputError(
      `"${name}" depends on itself with a gain of exactly one, so nothing decides its value. ` +
        "Check the loop's connections, signs and gains, or put a delay or an integrator into it.",
      place,
    );
  }
}

/** The loop's row of I - G, without its zeros, if that is constant. */
function linearRow(
  { unknown, value }: Loop,
  unknowns: ReadonlySet<Variable>,
): Map<Variable, number> | undefined {
  const gains = new Map<Variable, number>();
  for (const variable of variablesOf([value])) {
    if (unknowns.has(variable)) {
      const gain = evaluate(differentiator((expr) => (expr === variable ? ONE : undefined))(value));
      if (gain === undefined || !Number.isFinite(gain)) return undefined;
      gains.set(variable, gain);
    } else if (variable.role === "state" || variable.role === "unknown") {
      return undefined;
    }
  }
  const row = new Map([[unknown, 1]]);
  subtract(row, gains, 1);
  return row;
}

function subtract(row: Map<Variable, number>, other: ReadonlyMap<Variable, number>, factor: number): void {
  for (const [column, value] of other) {
    const difference = (row.get(column) ?? 0) - factor * value;
    if (Math.abs(difference) > ROUNDING * Math.abs(factor * value)) row.set(column, difference);
    else row.delete(column);
  }
}
