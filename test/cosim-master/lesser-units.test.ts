import { describe, expect, it } from "vitest";
import type { Segment } from "../../fmu/unit.js";
import { counter, integrator, lag, mockSystem, offTime, relay, run, sine } from "./mock-system.js";
import type { Mock } from "./mock-unit.js";

const NO_ROLLBACK = { canGetAndSetFMUState: false, canSerializeFMUState: false };
const NO_EVENTS = { hasEventMode: false, mightReturnEarlyFromDoStep: false };
const RELAY_LOOP = ["relay.u <- lag.x", "lag.gate <- relay.gate"];

function integralError(reader: Partial<Mock>, source: Partial<Mock> = {}) {
  const master = run(
    { reader: { ...integrator, ...reader }, source: { ...sine, ...source } },
    ["reader.u <- source.y"],
    2,
  );
  return {
    error: Math.abs(master.get("reader", "x") - (1 - Math.cos(2))),
    warnings: master.warnings.join("\n"),
  };
}

describe("units with fewer abilities", () => {
  it("gives a reader without derivative inputs the mean of each step", () => {
    const { error, warnings } = integralError({ degree: 0 });
    expect(error).toBeLessThan(1e-8);
    expect(warnings).toMatch(/"reader" takes no input derivatives/);
  });

  it("gives a reader the derivatives that it takes", () => {
    expect(integralError({ degree: 2 }).error).toBeLessThan(2e-6);
  });

  it("serves intermediate updates from the polynomial", () => {
    const { error, warnings } = integralError({
      degree: 0,
      substep: 1e-3,
      abilities: { providesIntermediateUpdate: true },
    });
    expect(error).toBeLessThan(1e-7);
    expect(warnings).toBe("");
  });

  it("loses nothing when only the reader cannot roll back", () => {
    const master = run({ relay: { ...relay, abilities: NO_ROLLBACK }, lag }, RELAY_LOOP, 5);
    expect(master.get("relay", "offTime")).toBeCloseTo(offTime(6), 7);
    expect(master.warnings).toEqual([]);
  });

  it("extrapolates a source that cannot roll back", () => {
    const { error, warnings } = integralError({}, { abilities: NO_ROLLBACK });
    expect(error).toBeLessThan(1e-5);
    expect(warnings).toMatch(
      /"source" cannot roll back, so source.y is extrapolated over steps of up to 0.002 s/,
    );
  });

  it("extrapolates along output derivatives where there are some", () => {
    const abilities = { ...NO_ROLLBACK, ...NO_EVENTS, maxOutputDerivativeOrder: 1 };
    const master = run({ lag: { ...lag, abilities }, relay }, RELAY_LOOP, 5);
    expect(master.get("relay", "offTime")).toBeCloseTo(offTime(6), 3);
  });

  it.each([NO_EVENTS, { mightReturnEarlyFromDoStep: false }])(
    "finds late events by bisection: %o",
    (abilities) => {
      const master = run({ lag, relay: { ...relay, abilities } }, RELAY_LOOP, 5);
      expect(master.get("relay", "offTime")).toBeCloseTo(offTime(6), 6);
      expect(master.warnings.join()).toMatch(/relay.gate is found by bisection/);
    },
  );

  it("does not bisect for ever when an output changes in every step", () => {
    const restless: Mock = { abilities: NO_EVENTS, discreteOutputs: ["calls"], event: (v) => v.calls++ };
    const master = run({ restless, lag }, ["lag.gate <- restless.calls"], 1);
    expect(master.stats().get("restless")!.steps).toBeLessThan(1500);
  });

  it("sees the events of a unit with no abilities at most one step late", () => {
    const abilities = { ...NO_EVENTS, ...NO_ROLLBACK };
    const master = mockSystem({ lag, relay: { ...relay, abilities, step: 0.01 } }, RELAY_LOOP, 1);
    master.advanceTo(offTime(1) + 0.01);
    expect(master.get("lag", "gate")).toBe(0);
    expect(master.warnings.join()).toMatch(/has no Event Mode.*up to 0.01 s late/);
  });

  it.each([{}, NO_EVENTS])("keeps a fixed step on its grid among other events: %o", (abilities) => {
    const fixed = {
      ...integrator,
      degree: 0,
      step: 0.1,
      abilities: { ...abilities, canHandleVariableCommunicationStepSize: false },
    };
    const links = ["fixed.u <- sine.y", "lag.gate <- fixed.x"];
    const master = run({ fixed, sine, lag, other: counter(33) }, links, 1);
    const sum = Array.from({ length: 10 }, (_, k) => 0.1 * Math.sin(k / 10)).reduce((a, b) => a + b);
    expect(master.get("lag", "gate")).toBeCloseTo(sum, 13);
    expect(master.stats().get("fixed")!.steps).toBe(10);
    expect(master.warnings.join()).toMatch(/"fixed" has a fixed step of 0.1 s/);
  });

  describe("on a loop with no state and a gain of 3", () => {
    const feedthrough = { y: ["u"] };
    const a: Mock = {
      continuousInputs: ["u"],
      continuousOutputs: { y: (v) => 4 * v.time - v.u },
      feedthrough,
    };
    const b: Mock = { ...a, continuousOutputs: { y: (v) => 3 * v.u } };
    const links = ["a.u <- b.y", "b.u <- a.y"];

    it("solves it at the grid points of a fixed step", () => {
      const fixed = { ...b, step: 0.1, abilities: { canHandleVariableCommunicationStepSize: false } };
      expect(run({ a, b: fixed }, links, 1).get("a", "y")).toBeCloseTo(1, 8);
    });

    it("warns of the delay where a unit cannot roll back, and names the signal that runs away", () => {
      const master = mockSystem({ a, b: { ...b, abilities: NO_ROLLBACK } }, links, 1);
      expect(master.warnings.join()).toMatch(/loop through a.y, b.y .* unstable if its gain is high/);
      expect(() => master.advanceTo(1)).toThrow(/[ab].y is .* grows without bound/);
    });
  });

  it("records a unit that keeps no waveforms, without the steps that were taken back", () => {
    const segments: Segment[] = [];
    run({ lag: { ...lag, sampled: ["x"] }, relay }, RELAY_LOOP, 5, {
      onWaveforms: (_, more) => segments.push(...more),
    });
    expect(segments.map((each) => each.start)).toEqual([0, ...segments.slice(0, -1).map((each) => each.end)]);
    expect(segments.at(-1)!.end).toBe(5);
    expect(Math.max(...segments.map((each) => each.coefficients[0]))).toBeCloseTo(0.6, 8);
  });
});
