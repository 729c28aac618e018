import {
  add,
  apply,
  before,
  element,
  isConstant,
  mul,
  neg,
  select,
  sub,
  sum,
  TIME,
  toExpr,
  ZERO,
  type Expr,
} from "../fmu/equations/expression.js";
import type { Owner } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import type { Point, Polyline, Pulse } from "./circuit.js";
import type { Network } from "./network.js";
import { fold } from "./values.js";

/** A corner this close to a pulse's period, as a fraction of it, is on it: it covers the rounding of a sum. */
const PERIOD_ROUNDING = 8 * Number.EPSILON;
/** Keeps a slope finite when an edge is shorter than the spacing of doubles at its time, s. */
const SHORTEST_EDGE = 1e-30;

/**
 * Straight segments between corners, timed from `delay`. Segment 0 lies before the first corner, segment s ends at
 * corner s, and the last one never ends.
 */
interface Course {
  readonly corners: readonly Point[];
  readonly delay: Expr;
  /** Zero for no repetition. */
  readonly period: Expr;
  /** The corner at which each repetition starts. */
  readonly repeatFrom: number;
  /** Absent or zero for no limit. */
  readonly cycles?: Expr;
}

export function addPulse(network: Network, owner: Owner, pulse: Pulse): Expr {
  const { initial, pulsed, delay, rise, fall, width, period = ZERO, cycles } = pulse;
  const rule = "the rise, fall, width, period and cycles of a PULSE must not be negative.";
  for (const time of [rise, fall, width ?? ZERO, period, cycles ?? ZERO])
    network.demand(owner, math`${time} >= 0`, rule);
  const whole: Point[] = [
    [ZERO, initial],
    [rise, pulsed],
  ];
  if (width) whole.push([add(rise, width), pulsed], [sum([rise, width, fall]), initial]);

  // As in SPICE, the next period cuts short a pulse that is too long for its own.
  const repeats = fold(math`${period} > 0`);
  const corners = whole.map(([time, level], k): Point => {
    if (k === 0) return [time, level];
    const [lastTime, lastLevel] = whole[k - 1];
    const reaches = fold(math`${repeats} && ${time} >= ${period} * ${1 - PERIOD_ROUNDING}`);
    const passes = fold(
      math`${repeats} && ${time} > ${period} * ${1 + PERIOD_ROUNDING} && ${lastTime} < ${period}`,
    );
    const cut = math`${lastLevel} + (${level} - ${lastLevel}) * (${period} - ${lastTime}) / (${time} - ${lastTime})`;
    return [fold(select(reaches, period, time)), fold(select(passes, cut, level))];
  });
  const [lastTime, lastLevel] = corners[corners.length - 1];
  corners.push([select(repeats, period, lastTime), width ? initial : lastLevel]);
  return addCourse(network, owner, { corners, delay, period, repeatFrom: 0, cycles });
}

export function addPolyline(network: Network, owner: Owner, { points, delay, repeatFrom }: Polyline): Expr {
  const corners = points.map(([time, level]): Point => [fold(time), fold(level)]);
  corners.slice(1).forEach(([time], k) => {
    network.demand(
      owner,
      apply("ge", time, corners[k][0]),
      `PWL point ${k + 2} lies before point ${k + 1}. Sort them.`,
    );
  });
  const period =
    repeatFrom === undefined ? ZERO : fold(sub(corners[corners.length - 1][0], corners[repeatFrom][0]));
  if (repeatFrom !== undefined)
    network.demand(owner, math`${period} > 0`, "the repeated part of a PWL must take time.");
  return addCourse(network, owner, { corners, delay, period, repeatFrom: repeatFrom ?? 0 });
}

/** For each segment: its end time, first level and change of level. */
function tabulate({ corners }: Course): { ends: Expr[]; levels: Expr[]; changes: Expr[] } {
  const levels = [corners[0], ...corners].map(([, level]) => level);
  return {
    ends: [...corners.map(([time]) => time), toExpr(Infinity)],
    levels,
    changes: [...corners.map(([, level], s) => fold(sub(level, levels[s]))), ZERO],
  };
}

/** For each segment: the next one that takes time, and whether that starts a new cycle. */
function successors({ corners, period, repeatFrom }: Course): { next: Expr[]; wraps: Expr[] } {
  const last = corners.length;
  const following = new Array<Expr>(last).fill(toExpr(last));
  for (let s = last - 2; s >= 0; s--)
    following[s] = select(apply("gt", corners[s + 1][0], corners[s][0]), s + 1, following[s + 1]);
  const repeats = fold(apply("gt", period, 0));
  const wraps = following.map((segment) => select(repeats, apply("eq", segment, last), 0));
  return { wraps, next: following.map((segment, s) => select(wraps[s], following[repeatFrom], segment)) };
}

/** 1 once `cycle` has reached the limit on cycles. */
function exhausted({ cycles }: Course, cycle: Expr): Expr {
  return cycles && !isConstant(cycles, 0) ? math`${cycles} > 0 && ${cycle} >= ${cycles}` : ZERO;
}

/** The cycle, segment and time within the cycle at t = 0. The operating point comes before a step at that time. */
function startOf(course: Course, operatingPoint: boolean): { cycle: Expr; segment: Expr; time: Expr } {
  const { corners, delay, period, repeatFrom } = course;
  const repeats = fold(apply("gt", period, 0));
  const cycle = fold(
    select(repeats, math`max(0, floor((${neg(delay)} - ${corners[repeatFrom][0]}) / ${period}))`, 0),
  );
  const time = fold(math`${neg(delay)} - ${cycle} * ${period}`);
  const passed = corners.map(([corner]) => apply(operatingPoint ? "gt" : "ge", time, corner));
  passed.push(select(repeats, 0, passed.pop()!));
  return { cycle, time, segment: fold(select(exhausted(course, cycle), corners.length, sum(passed))) };
}

/** value' = slope, with both set afresh at each corner, so that nothing drifts. */
function addCourse(network: Network, owner: Owner, course: Course): Expr {
  const { model } = network;
  const { ends, levels, changes } = tabulate(course);
  const { next, wraps } = successors(course);
  const endOf = (cycle: Expr, segment: Expr): Expr =>
    add(add(course.delay, mul(cycle, course.period)), element(ends, segment));

  const start = startOf(course, network.operatingPoint);
  const begin = element([ends[0], ...ends.slice(0, -1)], start.segment);
  const length = sub(element(ends, start.segment), begin);
  const firstSlope = fold(math`${length} > 0 ? ${element(changes, start.segment)} / ${length} : 0`);
  const firstValue = math`${element(levels, start.segment)} + ${firstSlope} * (${start.time} - ${begin})`;

  const value = model.state(owner, "value", fold(firstValue));
  const slope = model.held(owner, "slope", firstSlope);
  const segment = model.held(owner, "segment", start.segment);
  const timer = model.timer(owner, fold(endOf(start.cycle, start.segment)));
  let cycle = ZERO;
  if (!isConstant(course.period, 0)) {
    const counter = model.held(owner, "cycle", start.cycle);
    model.assign(timer, counter, add(counter, element(wraps, before(segment))));
    cycle = counter;
  }
  model.rate(value, slope);
  model.assign(
    timer,
    segment,
    select(exhausted(course, cycle), course.corners.length, element(next, segment)),
  );
  model.assign(timer, timer.due, endOf(cycle, segment));
  model.assign(timer, value, element(levels, segment));
  // The slope is fitted to the rounded times, so that even a picosecond edge lands on its level.
  const remaining = sub(timer.due, TIME);
  model.assign(timer, slope, math`${element(changes, segment)} / max(${remaining}, ${SHORTEST_EDGE})`);
  return value;
}
