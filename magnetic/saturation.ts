import { ZERO, type Expr } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";

/** The permeability of free space, H/m. */
export const MU0 = 4e-7 * Math.PI;

/** Each step squares the error of the first guess. Five reach rounding for any mur up to a million. */
const NEWTON_STEPS = 5;
/** Rounds the corner of |y| in the first guess, so that the curve is smooth and raises no event at zero flux. */
const CORNER_RADIUS = 0.05;

/** Four halvings bring any angle below pi/32, where eight terms of the series for atan reach rounding. */
const HALVINGS = 4;
const SERIES_TERMS = 8;

/**
 * g(x) = x - atan(x), without the cancellation that would leave only noise at small x.
 * With u the tangent of half the angle, g(x) = x u^2 + 2 g(u).
 */
function atanShortfall(x: Expr, halvings = HALVINGS): Expr {
  if (halvings > 0) {
    const u = math`${x} / (1 + sqrt(1 + ${x}^2))`;
    return math`${x} * ${u}^2 + 2 * ${atanShortfall(u, halvings - 1)}`;
  }
  let series = ZERO;
  for (let n = SERIES_TERMS; n >= 1; n--) series = math`${x}^2 * (${1 / (2 * n + 1)} - ${series})`;
  return math`${x} * ${series}`;
}

/**
 * H - B / (mu0 mur) on the curve B = (2/pi) bsat atan(x) + mu0 H, where x = pi H / (2 a).
 * In x it reads atan(x) + k x = y, which is solved by a fixed number of Newton steps written out.
 */
export function atanExcessField(b: Expr, mur: Expr, bsat: Expr): Expr {
  const k = math`1 / (${mur} - 1)`;
  const y = math`pi / (2 * ${bsat}) * ${b}`;
  // The guess takes atan(x) as (pi/2) x / (x + 2/pi), which is right for large x; a second factor mends small x.
  const size = math`sqrt(${y}^2 + ${CORNER_RADIUS ** 2})`;
  const p = math`pi / 2 + 2 / pi * ${k} - ${size}`;
  const root = math`(sqrt(${p}^2 + 8 / pi * ${k} * ${size}) - ${p}) / (2 * ${k})`;
  let x = math`${y} / ${size} * ${root} * (1 + (pi^2 / 4 - 1) / (1 + ${k}) / (1 + 4 * ${root}))`;
  for (let step = 0; step < NEWTON_STEPS; step++)
    x = math`${x} - (atan(${x}) + ${k} * ${x} - ${y}) / (1 / (1 + ${x}^2) + ${k})`;
  return math`2 / pi * ${bsat} / (${MU0} * ${mur}) * ${atanShortfall(x)}`;
}

/** Below this B / bsat, coth(x) - 1/x cancels, and its continued fraction is taken. */
const SMALL_DENSITY = 0.2;
/** For x up to 0.62, which that density gives, this many terms reach rounding. */
const FRACTION_TERMS = 7;
const COTH_STEPS = 7;

/** x/3 - L(x) for small x, where L(x) = coth(x) - 1/x = x / (3 + x^2 / (5 + x^2 / (7 + ...))). */
function langevinShortfall(x: Expr): Expr {
  let tail = ZERO;
  for (let n = FRACTION_TERMS; n >= 1; n--) tail = math`${x}^2 / (${2 * n + 3} + ${tail})`;
  return math`${x} * ${tail} / (3 * (3 + ${tail}))`;
}

/** The same on the curve B = bsat L(x) + mu0 H, where x = 3 H / a. In x it reads L(x) + k x = y. */
export function cothExcessField(b: Expr, mur: Expr, bsat: Expr): Expr {
  const k = math`1 / (3 * (${mur} - 1))`;
  const y = math`${b} / ${bsat}`;
  let near = math`${y} / (1 / 3 + ${k})`;
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const shortfall = langevinShortfall(near);
    const slope = math`1 / 3 + ${k} - ${near}^2 / 15 + 2 * ${near}^4 / 189 - ${near}^6 / 675`;
    near = math`${near} - ((1 / 3 + ${k}) * ${near} - ${shortfall} - ${y}) / ${slope}`;
  }
  // The guess takes L(x) as x / (1 + x), which lies above it, so Newton's method closes in from below.
  const size = math`sqrt(${y}^2)`;
  const p = math`1 + ${k} - ${size}`;
  let far = math`(sqrt(${p}^2 + 4 * ${k} * ${size}) - ${p}) / (2 * ${k})`;
  const langevin = (x: Expr): Expr => math`1 / tanh(${x}) - 1 / ${x}`;
  for (let step = 0; step < COTH_STEPS; step++)
    far = math`${far} - (${langevin(far)} + ${k} * ${far} - ${size}) / (1 / ${far}^2 - 1 / sinh(${far})^2 + ${k})`;
  const small = math`${y} < ${SMALL_DENSITY} && ${y} > ${-SMALL_DENSITY}`;
  const shortfall = math`${small} ? ${langevinShortfall(near)} : ${y} / ${size} * (${far} / 3 - ${langevin(far)})`;
  return math`${bsat} / (${MU0} * ${mur}) * ${shortfall}`;
}
