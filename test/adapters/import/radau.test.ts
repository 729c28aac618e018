import { expect, test } from "vitest";
import { Radau } from "../../../adapters/import/radau.js";

function integrate(rate: (time: number, x: number) => number, steps: number): number {
  const radau = new Radau(1, (time, [x], rates) => Number.isFinite((rates[0] = rate(time, x))), 1e-11);
  let state: Float64Array = Float64Array.of(1);
  for (let step = 0; step < steps; step++) {
    expect(radau.attempt(step / steps, state, 1 / steps)).toBeLessThan(Infinity);
    state = radau.interpolate(state, 1);
  }
  return state[0];
}

test("the order is five", () => {
  const error = (steps: number) =>
    integrate((time, x) => -2 * x + time, steps) - (1.25 * Math.exp(-2) + 0.25);
  expect(Math.log2(error(8) / error(16))).toBeCloseTo(5, 0);
});

test("a mode a billion times faster than the step does no harm", () => {
  expect(integrate((time, x) => -1e10 * (x - Math.cos(time)), 10)).toBeCloseTo(Math.cos(1), 8);
});
