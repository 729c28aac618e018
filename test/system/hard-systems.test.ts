import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, it } from "vitest";
import { loadModel, parseModel } from "../../index.js";
import { expectMeasures, runSystem } from "../support/measure-system.js";

const EXAMPLE = "examples/buck/system.yaml";
const control = (blocks: object) => ({ kind: "control", inputs: ["u"], blocks });
const formula = (text: string) =>
  control({ y: { type: "expression", in: text }, wave: { type: "sine", frequency: 61, amplitude: 7 } });
const LOOP = { "a.u": "b.y", "b.u": "a.y" };

describe("heat", () => {
  it("stops a thermal runaway after a bounded amount of work", () => {
    const simulation = loadModel(EXAMPLE, { set: { "power.rload": 0 } }).start();
    expect(() => simulation.advanceTo(simulation.stop, 30_000)).toThrow(/tj\(power.S1\).*thermal runaway/);
    simulation.finish();
  });

  it("lets the thermal unit sleep through the edges while a relay watches its temperature", () => {
    const text = readFileSync(EXAMPLE, "utf8")
      .replace("stop: 2", "stop: 0.3")
      .replace("{ vout: V }", "{ vout: V, temperature: degC }")
      .replace("  choke:", "      hot: { type: relay, in: temperature, on: 45, off: 43 }\n  choke:")
      .replace("control.gate", "control.gate * (1 - control.hot)\n  control.temperature: cooling.t(case)")
      .replace(/measure:[^]*/, "measure:\n  trip: when control.hot=0.5 rise=1\n  peak: max cooling.t(case)");
    const model = parseModel(text, "system", { file: EXAMPLE });
    const [split, fused] = [model.run(), model.run({ fused: true })];
    const { cooling, power } = split.stats.units;
    expect(power.events).toBeGreaterThan(10_000);
    expect(cooling.steps).toBeLessThan(power.events / 20);
    expect(split.measures.trip! / fused.measures.trip!).toBeCloseTo(1, 2);
    expect(Math.abs(split.measures.peak! - fused.measures.peak!)).toBeLessThan(0.05);
  });

  it.each([
    ["60", true],
    ["PWL(0 0 1 60)", true],
    ["SIN(30 20 5)", true],
    ["30", false],
  ])("judges a table's range where nothing switches, for a current of %s", (current, beyond) => {
    const power = {
      kind: "electrical",
      netlist: `I1 0 a ${current}\nVg g 0 1\nS1 a 0 g 0 S\n.model S SW(Ron=0 Vt=0.5)\n`,
      devices: { S1: { datasheet: resolve("examples/buck/igbt.xml"), temperature: 100 } },
    };
    const { warnings } = runSystem({ stop: 1, units: { power }, measure: { loss: "avg power.loss(S1)" } });
    expect(warnings).toEqual(beyond ? [expect.stringMatching(/current of "S1" leaves the range/)] : []);
  });
});

describe.each([false, true])("a loop with no state (fused: %s)", (fused) => {
  it.each([
    ["an input tied to itself", { a: formula("2 * u") }, { "a.u": "a.u" }],
    ["a block that reads itself", { a: formula("y + u") }, { "a.u": 0 }],
    ["gains that cancel", { a: formula("49 * u"), b: formula("u / 49") }, LOOP],
    ["offsets that cancel", { a: formula("u + 400"), b: formula("u - 400") }, LOOP],
  ])("is refused for %s", (_, units, connect) => {
    const system = { stop: 1, units, connect, measure: { y: "avg a.y" } };
    expect(() => runSystem(system, { fused })).toThrow(/gain of exactly one/);
  });

  it("is solved with a gain just short of one", () => {
    const units = { a: formula("0.9999 * u"), b: formula("u + 1") };
    expectMeasures({ stop: 1, units, connect: LOOP }, { "avg b.y": 1e4 }, { fused, tolerance: 1e-5 });
  });
});

describe.each([100, 1e3, 1e4, 1e6, 1e8])("a limiter on a loop with a gain of %s", (gain) => {
  const amplifier = `${gain} * (wave - u)`;
  const divider = { kind: "electrical", netlist: "V1 in 0 0\nR1 in out 1m\nR2 out 0 1Meg\n" };
  // The output is a sine of amplitude A that is clipped to 1 beyond the angle c.
  const A = (7 * gain) / (1 + gain);
  const c = Math.asin(1 / A);
  const rms = Math.sqrt(1 + (A * A * (c - Math.sin(2 * c) / 2) - 2 * c) / Math.PI);

  it.each([
    ["in the amplifier", { a: formula(`limit(${amplifier}, -1, 1)`), b: formula("u") }, LOOP],
    ["in another unit", { b: formula(amplifier), a: formula("limit(u, -1, 1)") }, LOOP],
    [
      "with a circuit",
      { a: formula(`limit(${amplifier}, -1, 1)`), b: divider },
      { "a.u": "b.v(out)", "b.V1": "a.y" },
    ],
  ])("clips a sine, %s", (_, units, connect) => {
    const { stats } = expectMeasures(
      { stop: 2 / 61, units, connect },
      { "rms a.y": rms },
      { tolerance: 1e-6 },
    );
    expect(Object.keys(stats.units)).toHaveLength(gain > 1e3 ? 1 : 2);
  });
});

describe("system files", () => {
  const text = `commutate: 1
stop: 1
units:
  c: { kind: control, inputs: [p, q, r, s, t], blocks: { y: { type: constant, value: [1, 2] } } }
connect:
  c.t: 5
  [c.p, c.q]: c.y
  [c.r, c.s]: [3, 4]
measure: { sum: avg c.p + 10 * c.q + 100 * c.r + 1000 * c.s }
`;

  it("take one list of inputs after another", () => {
    expect(parseModel(text, "system").run().measures.sum).toBeCloseTo(4321, 9);
  });

  it("refuse a step with which the run would never end", () => {
    const model = parseModel(text.replace("kind: control", "kind: control, step: 1f"), "system");
    expect(() => model.run()).toThrow(/step of unit "c" is 1e-15 s/);
  });
});
