import { describe, expect, it } from "vitest";
import { SimulationError } from "../../fmu/errors.js";
import { connection, integrator, lag, mockSystem, relay, run, sine } from "./mock-system.js";
import type { Mock, Values } from "./mock-unit.js";

function block(y: (v: Values) => number, inputs = ["u"]): Mock {
  return { continuousInputs: inputs, continuousOutputs: { y }, feedthrough: { y: inputs } };
}
const LOOP = ["a.u <- b.y", "b.u <- a.y"];

describe("continuous signals", () => {
  it("follows a source in long steps, and converts its unit of measure", () => {
    const link = { ...connection("integrator.u <- sine.y"), factor: 2, offset: 1 };
    const master = run({ integrator, sine }, [link], 10);
    expect(master.get("integrator", "x")).toBeCloseTo(2 * (1 - Math.cos(10)) + 10, 8);
    expect(master.stats().get("integrator")!.steps).toBeLessThan(40);
  });

  it("stops at the corners that a source announces", () => {
    const corner: Mock = {
      continuousOutputs: { y: (v) => Math.abs(v.time - 0.7) },
      start: { past: 0 },
      guard: (v) => (v.past ? 1 : 0.7 - v.time),
      event: (v) => (v.past = +(v.time > 0.7)),
    };
    const master = run({ integrator, corner }, ["integrator.u <- corner.y"], 1);
    expect(master.get("integrator", "x")).toBeCloseTo(0.29, 13);
    expect(master.stats().get("integrator")!.steps).toBeLessThan(10);
  });

  it.each([0, 1e-14, 1e-9])("gets across an unannounced edge with a time constant of %s s", (tau) => {
    const edge: Mock = {
      continuousOutputs: { y: (v) => (v.time > 0.3 ? 1 - Math.exp((0.3 - v.time) / tau) : 0) },
    };
    const master = run({ integrator, edge }, ["integrator.u <- edge.y"], 1);
    expect(master.get("integrator", "x")).toBeCloseTo(0.7 - tau, 9);
    expect(master.stats().get("integrator")!.steps).toBeLessThan(300);
  });

  it("does not chase the rounding noise of a signal that is zero on paper", () => {
    const noise: Mock = {
      continuousOutputs: { y: (v) => 400 * (Math.sin(v.time) ** 2 + Math.cos(v.time) ** 2 - 1) },
    };
    const master = run({ integrator, noise }, ["integrator.u <- noise.y"], 10);
    expect(Math.abs(master.get("integrator", "x"))).toBeLessThan(1e-11);
    expect(master.stats().get("integrator")!.steps).toBeLessThan(200);
  });

  it("ignores a failure that lies beyond the reader's switching", () => {
    const fragile: Mock = { ...lag, continuousOutputs: { x: (v) => (v.x > 0.601 ? NaN : v.x) } };
    const master = run({ fragile, relay }, ["relay.u <- fragile.x", "fragile.gate <- relay.gate"], 5);
    expect(master.get("relay", "offCount")).toBe(6);
  });

  it("names the time and the signal of a NaN", () => {
    const root: Mock = { continuousOutputs: { y: (v) => (v.time > 0.5 ? NaN : 1) } };
    const attempt = () => run({ integrator, root }, ["integrator.u <- root.y"], 1);
    expect(attempt).toThrow(SimulationError);
    expect(attempt).toThrow(/At t = 0.5 s, root.y is NaN, and integrator.u reads it/);
  });

  it("shortens a step that is discarded", () => {
    const picky: Mock = { ...integrator, discard: (_, size) => size > 0.1 };
    expect(run({ picky, sine }, ["picky.u <- sine.y"], 3).get("picky", "x")).toBeCloseTo(1 - Math.cos(3), 8);
    expect(() => run({ picky: { discard: () => true } }, [], 1)).toThrow(/"picky" discards every step/);
  });
});

describe("loops", () => {
  it("keeps the amplitude and phase of an oscillator that is cut in two", () => {
    const velocity = { ...integrator, start: { x: 1 }, rates: { x: (v: Values) => -v.u } };
    const master = run(
      { position: integrator, velocity },
      ["position.u <- velocity.x", "velocity.u <- position.x"],
      6,
    );
    expect(master.get("position", "x")).toBeCloseTo(Math.sin(6), 8);
  });

  it.each([0.5, 3, -3, 1e5])("solves a loop with no state and a gain of %s, from the start", (gain) => {
    const master = mockSystem(
      { a: block((v) => Math.cos(v.time) - v.u), b: block((v) => gain * v.u) },
      LOOP,
      3,
    );
    for (const time of [0, 1, 3]) {
      master.advanceTo(time);
      expect(master.get("b", "y")).toBeCloseTo((gain * Math.cos(time)) / (1 + gain), 8);
    }
  });

  it("solves a nonlinear loop again when a parameter jumps", () => {
    const a = { ...block((v) => v.level + v.time - v.u), parameters: { level: 2 } };
    const master = mockSystem({ a, b: block((v) => v.u ** 3) }, LOOP, 20);
    expect(master.get("a", "y")).toBeCloseTo(1, 9);
    master.advanceTo(8);
    expect(master.get("a", "y")).toBeCloseTo(2, 8);
    master.set("a", "level", 22);
    expect(master.get("a", "y")).toBeCloseTo(3, 8);
  });

  it("solves two loops that run through each other", () => {
    const inputs = ["p", "q"];
    const a: Mock = {
      continuousInputs: inputs,
      continuousOutputs: { y: (v) => v.time + 2 * v.p + 3 * v.q, z: (v) => 1 + 4 * v.p - v.q },
      feedthrough: { y: inputs, z: inputs },
    };
    const links = ["a.p <- b.y", "a.q <- c.y", "b.u <- a.y", "c.u <- a.z"];
    const master = run({ b: block((v) => v.u), c: block((v) => v.u), a }, links, 2);
    expect(master.get("a", "y")).toBeCloseTo(-0.5, 9);
    expect(master.get("a", "z")).toBeCloseTo(-0.5, 9);
  });

  it("names a loop that has no solution", () => {
    expect(() => run({ a: block((v) => v.u + 1), b: block((v) => v.u) }, LOOP, 1)).toThrow(
      /At t = 0 s, the loop through a.y, b.y \(units a, b\) has no solution/,
    );
  });

  it("names the time at which a loop's solution ends", () => {
    expect(() => run({ a: block((v) => v.u ** 2 + v.time), b: block((v) => v.u) }, LOOP, 1)).toThrow(
      /At t = 0.2(5|49999|50000)\d* s, .*a\.y/,
    );
  });
});
