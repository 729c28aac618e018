import type { Point } from "../../electrical/circuit.js";
import { apply, ONE, select, sub, sum, ZERO, type Expr } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";

/** SPICE's functions beyond the common ones. Each takes as many arguments as its definition here. */
export const SPICE_FUNCTIONS = new Map<string, (...operands: Expr[]) => Expr>(
  Object.entries({
    arctan: (x: Expr) => math`atan(${x})`,
    arcsin: (x: Expr) => math`asin(${x})`,
    arccos: (x: Expr) => math`acos(${x})`,
    hypot: (x: Expr, y: Expr) => math`sqrt(${x}^2 + ${y}^2)`,
    pwr: (x: Expr, y: Expr) => math`abs(${x})^${y}`,
    pwrs: (x: Expr, y: Expr) => math`sign(${x}) * abs(${x})^${y}`,
    sgn: (x: Expr) => math`sign(${x})`,
    u: (x: Expr) => math`${x} > 0`,
    stp: (x: Expr) => math`${x} > 0`,
    uramp: (x: Expr) => math`max(${x}, 0)`,
    buf: (x: Expr) => math`${x} > 0.5`,
    inv: (x: Expr) => math`!(${x} > 0.5)`,
    int: (x: Expr) => math`${x} >= 0 ? floor(${x}) : ceil(${x})`,
    nint: (x: Expr) => math`round(${x})`,
    ternary_fcn: (condition: Expr, a: Expr, b: Expr) => select(condition, a, b),
  }),
);

export function pairUp(values: readonly Expr[]): Point[] {
  return Array.from({ length: values.length >> 1 }, (_, k): Point => [values[2 * k], values[2 * k + 1]]);
}

/** Straight lines through the points, level beyond the ends: a sum of hinges, and a step where two x are equal. */
export function table(x: Expr, points: readonly Point[]): Expr {
  const terms = [points[0][1]];
  let slopeBefore = ZERO;
  points.forEach(([cornerX, cornerY], k) => {
    const [nextX, nextY] = points[k + 1] ?? points[k];
    const rises = apply("gt", nextX, cornerX);
    const slope =
      k + 1 < points.length
        ? select(rises, math`(${nextY} - ${cornerY}) / (${nextX} - ${cornerX})`, 0)
        : ZERO;
    terms.push(math`${sub(slope, slopeBefore)} * max(${x} - ${cornerX}, 0)`);
    terms.push(select(rises, 0, math`(${nextY} - ${cornerY}) * (${x} > ${cornerX})`));
    slopeBefore = slope;
  });
  return sum(terms);
}

/** SPICE's order of terms, by degree: 1, a, b, a^2, ab, b^2, a^3, ... A lone coefficient of one input is its gain. */
export function polynomial(inputs: readonly Expr[], coefficients: readonly Expr[]): Expr {
  if (inputs.length === 1 && coefficients.length === 1) return apply("mul", coefficients[0], inputs[0]);
  const terms = [{ product: ONE, lastInput: 0 }];
  for (let parent = 0; terms.length < coefficients.length; parent++) {
    const { product, lastInput } = terms[parent];
    for (let input = lastInput; input < inputs.length; input++)
      terms.push({ product: apply("mul", product, inputs[input]), lastInput: input });
  }
  return sum(coefficients.map((coefficient, k) => apply("mul", coefficient, terms[k].product)));
}
