import {
  add,
  apply,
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

/** For each segment: its times, first level and change of level. */
function tabulate({ corners }: Course): Record<"begins" | "ends" | "levels" | "changes", Expr[]> {
  const levels = [corners[0], ...corners].map(([, level]) => level);
  return {
    begins: [corners[0], ...corners].map(([time]) => time),
    ends: [...corners.map(([time]) => time), toExpr(Infinity)],
    levels,
    changes: [...corners.map(([, level], s) => fold(sub(level, levels[s]))), ZERO],
  };
}

/** The number of segments in a cycle. */
function cycleLength({ corners, repeatFrom }: Course): number {
  return corners.length - 1 - repeatFrom;
}

/** The cycle and segment after `count` corners. */
function locate(course: Course, count: Expr): { cycle: Expr; segment: Expr } {
  const { corners, period, repeatFrom, cycles } = course;
  const length = cycleLength(course);
  const completed = math`max(0, floor((${count} - ${repeatFrom + 1}) / ${length}))`;
  const cycle = select(fold(apply("gt", period, 0)), completed, 0);
  const exhausted = cycles && !isConstant(cycles, 0) ? math`${cycles} > 0 && ${cycle} >= ${cycles}` : ZERO;
  return { cycle, segment: select(exhausted, corners.length, sub(count, mul(cycle, length))) };
}

/** The corners passed by t = 0. The operating point comes before a step at that time. */
function countAtStart(course: Course, operatingPoint: boolean): Expr {
  const { corners, delay, period, repeatFrom } = course;
  const repeats = fold(apply("gt", period, 0));
  const completed = math`max(0, floor((${neg(delay)} - ${corners[repeatFrom][0]}) / ${period}))`;
  const cycle = fold(select(repeats, completed, 0));
  const time = fold(math`${neg(delay)} - ${cycle} * ${period}`);
  const passed = corners.map(([corner]) => apply(operatingPoint ? "gt" : "ge", time, corner));
  return fold(add(mul(cycle, cycleLength(course)), sum(passed)));
}

/**
 * value' = slope, with both set afresh at each corner, so that nothing drifts. After a segment that takes no time,
 * the timer fires again within the same event.
 */
function addCourse(network: Network, owner: Owner, course: Course): Expr {
  const { model } = network;
  const { begins, ends, levels, changes } = tabulate(course);
  const describe = (count: Expr): Record<"begin" | "end" | "level" | "change", Expr> => {
    const { cycle, segment } = locate(course, count);
    const origin = add(course.delay, mul(cycle, course.period));
    const [begin, end, level, change] = [begins, ends, levels, changes].map((list) => element(list, segment));
    return { begin: add(origin, begin), end: add(origin, end), level, change };
  };

  const firstCount = countAtStart(course, network.operatingPoint);
  const first = describe(firstCount);
  const firstSlope = fold(
    math`${first.end} > ${first.begin} ? ${first.change} / (${first.end} - ${first.begin}) : 0`,
  );
  const value = model.state(owner, "value", fold(math`${first.level} - ${firstSlope} * ${first.begin}`));
  const slope = model.held(owner, "slope", firstSlope);
  const count = model.held(owner, "corners", firstCount);
  const timer = model.timer(owner, fold(first.end));

  const { corners, delay, period, repeatFrom, cycles = ZERO } = course;
  const ended = math`${period} > 0 ? ${cycles} * ${period} : ${corners[corners.length - 1][0]}`;
  const endless = math`${period} > 0 && ${cycles} == 0`;
  model.schedule(
    owner,
    select(endless, period, 0),
    add(delay, select(endless, corners[repeatFrom][0], ended)),
  );

  const next = describe(count);
  model.rate(value, slope);
  model.assign(timer, count, add(count, 1));
  model.assign(timer, timer.due, next.end);
  model.assign(timer, value, next.level);
  // The slope is fitted to the rounded times, so that even a picosecond edge lands on its level.
  model.assign(timer, slope, math`${next.change} / max(${timer.due} - ${TIME}, ${SHORTEST_EDGE})`);
  return value;
}
