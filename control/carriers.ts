import { mul, neg, sum, type Expr } from "../fmu/equations/expression.js";
import type { Timer } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import { defineBlock, FREQUENCY, heldAt, requireOrdered, type Block, type BlockContext } from "./block.js";

const CARRIER = {
  frequency: FREQUENCY,
  phase: {
    kind: "value",
    unit: "deg",
    default: 0,
    description: "How far the carrier lags; 360 is one period.",
  },
  min: { kind: "value", default: 0, description: "The carrier's lowest value, where each period starts." },
  max: { kind: "value", default: 1, description: "The carrier's highest value." },
} as const;

interface Carrier {
  readonly frequency: Expr;
  readonly phase: Expr;
  readonly min: Expr;
  readonly max: Expr;
}

/** Fires at (k + lag) / rate for each whole k, after time zero. No time is found by adding, so none drifts. */
export function periodicTimer(rate: Expr, lag: Expr, { model, owner }: BlockContext): Timer {
  const shift = math`mod(${lag}, 1)`;
  const timer = model.timer(owner, math`(${shift} > 0 ? ${shift} : 1) / ${rate}`);
  model.assign(timer, timer.due, math`(round(${timer.due} * ${rate} - ${shift}) + 1 + ${shift}) / ${rate}`);
  return timer;
}

export function sawtoothWave({ frequency, phase, min, max }: Carrier, context: BlockContext): Expr {
  const { model, owner } = context;
  const lag = math`${phase} / 360`;
  const ramp = model.state(owner, "ramp", math`mod(-${lag}, 1)`);
  model.schedule(owner, math`1 / ${frequency}`);
  model.rate(ramp, frequency);
  model.assign(periodicTimer(frequency, lag, context), ramp, 0);
  return math`${min} + (${max} - ${min}) * ${ramp}`;
}

function triangleWave({ frequency, phase, min, max }: Carrier, context: BlockContext): Expr {
  const { model, owner } = context;
  const lag = math`${phase} / 180`; // in half periods
  const position = math`mod(-${lag}, 2)`;
  const direction = model.held(owner, "direction", math`${position} < 1 ? 1 : -1`);
  const ramp = model.state(owner, "ramp", math`1 - abs(${position} - 1)`);
  const corner = periodicTimer(mul(2, frequency), lag, context);
  model.schedule(owner, math`1 / ${frequency}`);
  model.rate(ramp, math`2 * ${frequency} * ${direction}`);
  model.assign(corner, direction, neg(direction));
  model.assign(corner, ramp, math`${direction} < 0`);
  return math`${min} + (${max} - ${min}) * ${ramp}`;
}

/** The input at the carrier's last minimum, or for "double", at its last minimum or maximum. */
function regularSample(settings: Carrier & { in: Expr; sampling: string }, context: BlockContext): Expr {
  const period = math`${settings.sampling === "double" ? 0.5 : 1} / ${settings.frequency}`;
  const shift = math`mod(${settings.phase} / 360 / ${settings.frequency}, ${period})`;
  return heldAt(context.model.clock(context.owner, period, shift), settings.in, context);
}

const sawtooth = defineBlock({
  type: "sawtooth",
  description: "Ramps from min to max in each period.",
  keys: CARRIER,
  build: sawtoothWave,
});

const triangle = defineBlock({
  type: "triangle",
  description: "Ramps from min to max and back in each period.",
  keys: CARRIER,
  build: triangleWave,
});

const pwm = defineBlock({
  type: "pwm",
  description: "1 while its input is above the carrier, else 0. There is no pulse at a duty of 0 or 1.",
  keys: {
    in: { kind: "signal", description: "The duty, on the scale from min to max." },
    carrier: {
      kind: "choice",
      choices: ["sawtooth", "triangle"],
      default: "sawtooth",
      description: "The shape of the carrier.",
    },
    ...CARRIER,
    sampling: {
      kind: "choice",
      choices: ["natural", "single", "double"],
      default: "natural",
      description: "Follow the input, or take it at the start of each period, or of each half period.",
    },
    levels: {
      kind: "count",
      default: 2,
      range: { atLeast: 2, atMost: 100 },
      description:
        "With more than 2, carriers in phase are stacked from min to max; the output counts those below the input.",
    },
  },
  build(settings, context) {
    const { min, max, levels } = settings;
    requireOrdered(settings, context);
    const duty = settings.sampling === "natural" ? settings.in : regularSample(settings, context);
    const carrier = (settings.carrier === "sawtooth" ? sawtoothWave : triangleWave)(settings, context);
    // At duties of 0 and 1, rounding in the carrier's corners must not make a pulse, with its switching loss.
    const above = (x: Expr): Expr => math`${x} > ${min} && (${x} >= ${max} || ${x} > ${carrier})`;
    if (levels === 2) return above(duty);
    const stretched = math`${min} + (${duty} - ${min}) * ${levels - 1}`;
    return sum(
      Array.from({ length: levels - 1 }, (_, k) => above(math`${stretched} - ${k} * (${max} - ${min})`)),
    );
  },
});

export const CARRIERS: readonly Block[] = [sawtooth, triangle, pwm];
