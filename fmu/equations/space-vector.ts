import type { Expr } from "./expression.js";
import { math } from "./parse.js";

/** (alpha, beta) or (d, q), as long as the peak value of balanced phases. */
export type Vector = [Expr, Expr];

export function fromPhases([a, b, c]: readonly Expr[]): Vector {
  return [math`(2 * ${a} - ${b} - ${c}) / 3`, math`(${b} - ${c}) / sqrt(3)`];
}

export function toPhases([alpha, beta]: Vector): Expr[] {
  return [alpha, math`(sqrt(3) * ${beta} - ${alpha}) / 2`, math`(-sqrt(3) * ${beta} - ${alpha}) / 2`];
}

/** Near its zeros a sine is mostly rounding, which no polynomial can follow. This one is followed on the scale of 1. */
export function sine(angle: Expr): Expr {
  return math`sin(${angle}) + 1 - 1`;
}

/** Turns a vector forwards by an angle in radians, or with a direction of -1, backwards. */
export function rotate([x, y]: Vector, angle: Expr, direction: 1 | -1 = 1): Vector {
  const [cos, sin] = [math`cos(${angle})`, sine(angle)];
  return [
    math`${x} * ${cos} - ${direction} * (${y} * ${sin})`,
    math`${y} * ${cos} + ${direction} * (${x} * ${sin})`,
  ];
}
