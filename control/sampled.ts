import { add, before, type Expr } from "../fmu/equations/expression.js";
import type { Clock } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import {
  defineBlock,
  heldAt,
  INITIAL,
  INPUT,
  requireOrdered,
  SAMPLING,
  type Block,
  type BlockContext,
} from "./block.js";

const sample = defineBlock({
  type: "sample",
  description: "Takes its input at each tick and holds it.",
  keys: { in: INPUT, ...SAMPLING, initial: INITIAL },
  build({ in: input, period, delay, initial }, { model, owner }) {
    const y = model.held(owner, "y", initial);
    model.assign(model.clock(owner, period, delay), y, input);
    return y;
  },
});

/** The input at this tick, at the one before, and so on: `length` values in all. */
export function shiftRegister(
  input: Expr,
  { clock, length, initial }: { clock: Clock; length: number; initial?: Expr },
  { model, owner }: BlockContext,
): Expr[] {
  const cells = Array.from({ length }, (_, k) => model.held(owner, `cell${k}`, initial));
  cells.forEach((cell, k) => model.assign(clock, cell, k === 0 ? input : before(cells[k - 1])));
  return cells;
}

/** Each stored sample is a variable of the unit, so a register's length is bounded. */
export const REGISTER_LENGTH = { atLeast: 1, atMost: 4096 } as const;

const unitDelay = defineBlock({
  type: "unit-delay",
  description: "At each tick, gives the input of an earlier tick: a computation delay.",
  keys: {
    in: INPUT,
    ...SAMPLING,
    initial: INITIAL,
    ticks: { kind: "count", default: 1, range: REGISTER_LENGTH, description: "How many ticks earlier." },
  },
  build({ in: input, period, delay, initial, ticks }, context) {
    const clock = context.model.clock(context.owner, period, delay);
    return shiftRegister(input, { clock, length: ticks + 1, initial }, context)[ticks];
  },
});

const adc = defineBlock({
  type: "adc",
  description:
    "Samples its input and rounds it down to one of 2^bits levels, min + code (max - min) / 2^bits.",
  keys: {
    in: INPUT,
    bits: { kind: "count", range: { atLeast: 1, atMost: 52 }, description: "The resolution." },
    min: { kind: "value", default: 0, description: "The level of code 0." },
    max: { kind: "value", description: "The end of the range, one step above the highest level." },
    rounding: {
      kind: "choice",
      choices: ["down", "nearest"],
      default: "down",
      description: "Which level is taken.",
    },
    ...SAMPLING,
  },
  outputs: { code: "The level's number, from 0." },
  build(settings, context) {
    const { min, max, bits } = settings;
    requireOrdered(settings, context);
    const step = math`(${max} - ${min}) / ${2 ** bits}`;
    const level = math`floor((${settings.in} - ${min}) / ${step} + ${settings.rounding === "nearest" ? 0.5 : 0})`;
    const clock = context.model.clock(context.owner, settings.period, settings.delay);
    const code = heldAt(clock, math`limit(${level}, 0, ${2 ** bits - 1})`, context);
    context.output("code", code);
    return math`${min} + ${code} * ${step}`;
  },
});

const counter = defineBlock({
  type: "counter",
  description: "Counts ticks. It is 1 after the first.",
  keys: SAMPLING,
  build({ period, delay }, { model, owner }) {
    const count = model.held(owner, "count");
    model.assign(model.clock(owner, period, delay), count, add(count, 1));
    return count;
  },
});

export const SAMPLED: readonly Block[] = [sample, unitDelay, adc, counter];
