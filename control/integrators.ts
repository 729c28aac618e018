import { mul, neg, select, sub, type Expr } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";
import {
  defineBlock,
  INITIAL,
  INPUT,
  limited,
  LIMITS,
  OPTIONAL_SAMPLING,
  optionalClock,
  requireOrdered,
  type Block,
  type BlockContext,
  type Limits,
} from "./block.js";

interface Integration extends Limits {
  readonly initial: Expr;
}

/**
 * dx/dt = rate - excess. Each limit acts as an ideal diode on a capacitor: it takes the excess while x rests
 * on it, and lets go when the excess would change sign. So x rides a limit in one mode, with no chatter.
 */
function integrate(rate: Expr, settings: Integration, { model, owner }: BlockContext): Expr {
  const { min, max } = settings;
  const start = limited(settings.initial, settings);
  if (!min && !max) {
    const x = model.state(owner, "integral", start);
    model.rate(x, rate);
    return x;
  }
  const x = model.unknown(owner, "integral");
  const stop = (margin: Expr): Expr => {
    const excess = model.unknown(owner, "excess");
    const resting = model.mode(owner, "natural");
    model.equation({
      owner,
      f: select(resting, neg(margin), excess),
      vanishing: select(resting, neg(excess), margin),
    });
    model.transition(resting, { from: 0, to: 1, guard: margin });
    model.transition(resting, { from: 1, to: 0, guard: excess });
    return excess;
  };
  const excess = sub(max ? stop(sub(max, x)) : 0, min ? stop(sub(x, min)) : 0);
  model.equation({ owner, q: x, f: sub(excess, rate), start });
  return x;
}

const integrator = defineBlock({
  type: "integrator",
  description:
    "The integral of its input, which stops at the limits. Sampled: y += period * in at each tick.",
  keys: { in: INPUT, initial: INITIAL, ...LIMITS, ...OPTIONAL_SAMPLING },
  build(settings, context) {
    const { model, owner } = context;
    requireOrdered(settings, context);
    const clock = optionalClock(settings, context);
    if (!clock) return integrate(settings.in, settings, context);
    const y = model.held(owner, "integral", limited(settings.initial, settings));
    model.assign(clock, y, limited(math`${y} + ${clock.period} * ${settings.in}`, settings));
    return y;
  },
});

const pi = defineBlock({
  type: "pi",
  description: "y = kp * in + ki * integral of in. The integral part and the output both stop at the limits.",
  keys: {
    in: { kind: "signal", description: "The error." },
    kp: { kind: "value", description: "The proportional gain." },
    ki: { kind: "value", unit: "1/s", description: "The integral gain." },
    initial: { ...INITIAL, description: "The integral part at the start." },
    ...LIMITS,
    ...OPTIONAL_SAMPLING,
  },
  build(settings, context) {
    const { in: error, kp, ki } = settings;
    const { model, owner } = context;
    requireOrdered(settings, context);
    const output = (integral: Expr): Expr => limited(math`${kp} * ${error} + ${integral}`, settings);
    const clock = optionalClock(settings, context);
    if (!clock) return output(integrate(mul(ki, error), settings, context));

    const start = limited(settings.initial, settings);
    const integral = model.held(owner, "integral", start);
    const y = model.held(owner, "y", start);
    model.assign(clock, integral, limited(math`${integral} + ${ki} * ${clock.period} * ${error}`, settings));
    model.assign(clock, y, output(integral));
    return y;
  },
});

export const INTEGRATORS: readonly Block[] = [integrator, pi];
