import { evaluate } from "../fmu/equations/evaluate.js";
import { add, apply, element, neg, select, sub, sum, ZERO, type Expr } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";
import { InputError } from "../fmu/errors.js";
import type { Piecewise } from "./circuit.js";
import type { InitialConditions } from "./initial-conditions.js";
import type { Element, Network } from "./network.js";
import { addStorage, resistive } from "./passives.js";
import { fold, isZero } from "./values.js";

/** A mode holds 256 values, one for each segment. */
const MAX_POINTS = 257;

/** The straight line from (x, y) to (x + dx, y + dy). */
interface Segment {
  readonly x: Expr;
  readonly y: Expr;
  readonly dx: Expr;
  readonly dy: Expr;
}

export function addPiecewise(network: Network, part: Piecewise, initial: InitialConditions): Element {
  const { points, name, place } = part;
  if (points.length < 2 || points.length > MAX_POINTS)
    throw new InputError(`${name} needs 2 to ${MAX_POINTS} points, and has ${points.length}.`, place);
  const segments = points.slice(1).map(([x, y], k): Segment => {
    const [fromX, fromY] = points[k];
    return { x: fromX, y: fromY, dx: sub(x, fromX), dy: sub(y, fromY) };
  });
  return part.element === "resistor"
    ? addCurve(network, part, segments)
    : addStore(network, part, segments, initial);
}

/** The segment in use. `past(k, corner)` is how far segment k has gone beyond one of its two corners. */
function addSegmentMode(
  network: Network,
  part: Piecewise,
  start: number,
  past: (segment: number, corner: number) => Expr,
): Expr {
  const mode = network.model.mode(part, "natural", start);
  for (let corner = 1; corner < part.points.length - 1; corner++) {
    network.model.transition(mode, { from: corner - 1, to: corner, guard: neg(past(corner - 1, corner)) });
    network.model.transition(mode, { from: corner, to: corner - 1, guard: past(corner, corner) });
  }
  return mode;
}

function pick(segments: readonly Segment[], index: Expr, field: (segment: Segment, k: number) => Expr): Expr {
  return element(segments.map(field), index);
}

/** The number of inner corners at or below x, which is the index of its segment. */
function indexOf(segments: readonly Segment[], x: Expr): Expr {
  return fold(sum(segments.slice(1).map((segment) => apply("ge", x, segment.x))));
}

/** dx (i - y) = dy (v - x), which also holds on a vertical segment. */
function addCurve(network: Network, part: Piecewise, segments: readonly Segment[]): Element {
  for (const { dx, dy } of segments) {
    const rule = "v must rise from point to point, or stay while i rises.";
    network.demand(part, math`${dx} > 0 || (${dx} == 0 && ${dy} > 0)`, rule);
  }
  const v = network.across(part.nodes);
  const i = network.model.unknown(part, "i");
  const mode = addSegmentMode(network, part, evaluate(indexOf(segments, ZERO))!, (k, corner) =>
    select(isZero(segments[k].dx), sub(i, part.points[corner][1]), sub(v, part.points[corner][0])),
  );
  const [x, y, dx, dy] = (["x", "y", "dx", "dy"] as const).map((key) => pick(segments, mode, (s) => s[key]));
  const vertical = pick(segments, mode, (s) => select(isZero(s.dx), s.dy, 0));
  const flat = pick(segments, mode, (s) => select(isZero(s.dy), s.dx, 0));
  network.model.equation({
    owner: part,
    f: math`${dx} * (${i} - ${y}) - ${dy} * (${v} - ${x})`,
    vanishing: math`${vertical} * ${i} - ${flat} * ${v}`,
  });
  return resistive(v, i);
}

/** Charge against voltage, or flux against current: q = y + (dy/dx) (effort - x). */
function addStore(
  network: Network,
  part: Piecewise,
  segments: readonly Segment[],
  initial: InitialConditions,
): Element {
  for (const { dx, dy } of segments)
    network.demand(part, math`${dx} > 0 && ${dy} > 0`, "both lists must rise from point to point.");
  const v = network.across(part.nodes);
  const i = network.model.unknown(part, "i");
  const [effort, f, initialEffort] =
    part.element === "capacitor"
      ? [v, neg(i), initial.voltage(part)]
      : [i, initial.holdCurrent(part, i, neg(v)), initial.current(part)];
  const initialIndex = indexOf(segments, initialEffort);
  const mode = addSegmentMode(network, part, evaluate(initialIndex)!, (_, corner) =>
    sub(effort, part.points[corner][0]),
  );

  // The integral of effort dq from the first point to the start of each segment.
  const areas = [ZERO];
  segments.forEach(({ x, dx, dy }, k) => areas.push(add(areas[k], math`${dy} * (${x} + ${dx} / 2)`)));
  const slope = (index: Expr): Expr => pick(segments, index, ({ dx, dy }) => math`${dy} / ${dx}`);
  const q = (index: Expr, at: Expr): Expr =>
    math`${slope(index)} * ${at} + ${pick(segments, index, (s) => math`${s.y} - ${s.dy} / ${s.dx} * ${s.x}`)}`;
  const area = (index: Expr, at: Expr): Expr =>
    math`${slope(index)} / 2 * ${at} * ${at} +
      ${pick(segments, index, (s, k) => math`${areas[k]} - ${s.dy} / ${s.dx} * ${s.x}^2 / 2`)}`;
  const empty = area(indexOf(segments, ZERO), ZERO);

  addStorage(network, part, {
    q: q(mode, effort),
    f,
    effort,
    initialQ: q(initialIndex, initialEffort),
    initialEffort,
  });
  return {
    current: i,
    stored: { now: sub(area(mode, effort), empty), initially: sub(area(initialIndex, initialEffort), empty) },
  };
}
