import { evaluate } from "../fmu/equations/evaluate.js";
import { before, div, mul, neg, RESTING, select, sub, sum, type Expr } from "../fmu/equations/expression.js";
import type { Owner } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import type { Dynamics } from "./circuit.js";
import type { Network } from "./network.js";

export interface Delay {
  readonly input: Expr;
  /** s. */
  readonly time: Expr;
}

/** The derivatives, integrals and filters in a part's formula, each as further equations. */
export function dynamicsOf(network: Network, owner: Owner): Dynamics {
  const { model, operatingPoint } = network;

  /** `start` is the value's own at the start of a run that has no operating point. */
  function rate(value: Expr, start: Expr | number | "rest"): Expr {
    const slope = model.unknown(owner, "rate");
    model.equation({ owner, q: value, f: neg(slope), start: operatingPoint ? "rest" : start });
    return slope;
  }

  return {
    rate: (value) => rate(value, "rest"),

    integral(value, initial) {
      const total = model.unknown(owner, "integral");
      const f = operatingPoint ? select(RESTING, sub(total, initial), neg(value)) : neg(value);
      model.equation({ owner, q: total, f, start: operatingPoint ? "rest" : initial });
      return total;
    },

    /** D(s) x = input, output = N(s) x. Time is scaled to the poles, so that x and its derivatives are of one size. */
    filter(input, { numerator, denominator }) {
      const sizes = denominator.map((term) => Math.abs(evaluate(term)!));
      const [lowest, highest] = [sizes.findIndex(Boolean), sizes.findLastIndex(Boolean)];
      const time = highest > lowest ? (sizes[highest] / sizes[lowest]) ** (1 / (highest - lowest)) : 1;
      const derivatives: Expr[] = [model.unknown(owner, "filter")];
      while (derivatives.length < Math.max(numerator.length, denominator.length))
        derivatives.push(rate(mul(time, derivatives[derivatives.length - 1]), 0));
      const combine = (terms: readonly Expr[]): Expr =>
        sum(terms.map((term, k) => mul(mul(term, time ** (lowest - k) / sizes[lowest]), derivatives[k])));
      model.equation({ owner, f: sub(combine(denominator), input) });
      return combine(numerator);
    },

    delay: (input, time, samples) => addDelay(network, owner, { input, time }, samples),
  };
}

/** A shift register. Until the run begins it passes the operating point through, which then fills it. */
function addDelay(network: Network, owner: Owner, delay: Delay, count: number): Expr {
  const { model, operatingPoint } = network;
  const { input, time } = delay;
  network.demand(owner, math`${time} > 0`, "the delay must be above 0.");
  const interval = div(time, count);
  const clock = model.clock(owner, interval);
  const running = model.held(owner, "running", operatingPoint ? 0 : 1);
  model.assign(clock, running, 1);
  const samples = Array.from({ length: count }, (_, k) => model.held(owner, `sample${k}`));
  const earlier = (sample: Expr): Expr => select(before(running), before(sample), before(input));
  samples.forEach((sample, k) =>
    model.assign(clock, sample, k === 0 ? before(input) : earlier(samples[k - 1])),
  );

  const oldest = samples[count - 1];
  const [ramp, slope] = [model.state(owner, "ramp"), model.held(owner, "slope")];
  model.rate(ramp, slope);
  model.assign(clock, ramp, earlier(oldest));
  model.assign(clock, slope, div(sub(oldest, earlier(oldest)), interval));
  const output = model.signal(owner, "delayed");
  model.define(output, operatingPoint ? select(running, ramp, input) : ramp);
  network.delays.set(output, delay);
  return output;
}
