import { definer, type Definition } from "../fmu/equations/component.js";
import { apply, type Expr } from "../fmu/equations/expression.js";
import type { Clock, Model, Owner } from "../fmu/equations/model.js";

export interface BlockContext {
  readonly model: Model;
  readonly owner: Owner;
  /** Refuses parameter values that break the condition. The complaint follows the block's name. */
  require(condition: Expr, complaint: string): void;
}

/** A block builds one scalar output. Over vectors, it is built once for each element. */
export type Block = Definition<BlockContext, Expr>;
export const defineBlock = definer<BlockContext, Expr>();

/** Halfway between the logic levels 0 and 1, so that rounding in a level cannot change its meaning. */
const LOGIC_THRESHOLD = 0.5;

export function isTrue(signal: Expr): Expr {
  return apply("gt", signal, LOGIC_THRESHOLD);
}

export const INPUT = { kind: "signal", description: "The input." } as const;
export const INITIAL = { kind: "value", default: 0, description: "The output at the start." } as const;

export const FREQUENCY = {
  kind: "value",
  unit: "Hz",
  range: { above: 0 },
  description: "The frequency.",
} as const;

export const SAMPLING = {
  period: { kind: "value", unit: "s", range: { above: 0 }, description: "The time between ticks." },
  delay: {
    kind: "value",
    unit: "s",
    default: 0,
    range: { atLeast: 0 },
    description: "The time of the first tick.",
  },
} as const;

/** For blocks that are continuous unless they are given a period. */
export const OPTIONAL_SAMPLING = {
  period: { ...SAMPLING.period, optional: true, description: "The time between ticks, if it is sampled." },
  delay: SAMPLING.delay,
} as const;

/** The clock of a block with `OPTIONAL_SAMPLING`, if it has one. */
export function optionalClock(
  { period, delay }: { period?: Expr; delay: Expr },
  context: BlockContext,
): Clock | undefined {
  if (period) return context.model.clock(context.owner, period, delay);
  context.require(apply("eq", delay, 0), 'has a "delay" but no "period". Only a sampled block has ticks.');
  return undefined;
}

export const LIMITS = {
  min: { kind: "value", optional: true, description: "The lower limit." },
  max: { kind: "value", optional: true, description: "The upper limit." },
} as const;

export interface Limits {
  readonly min?: Expr;
  readonly max?: Expr;
}

export function requireOrdered({ min, max }: Limits, context: BlockContext): void {
  if (min && max) context.require(apply("gt", max, min), 'needs "max" above "min".');
}

export function limited(value: Expr, { min, max }: Limits): Expr {
  const raised = min ? apply("max", value, min) : value;
  return max ? apply("min", raised, max) : raised;
}
