import { describe, expect, it } from "vitest";
import { expectMeasures, runSystem } from "../support/measure-system.js";

const control = (blocks) => ({ stop: 1, units: { c: { kind: "control", blocks } } });
const phases = { type: "sine", frequency: 1, phase: [0, -120, -240] };

describe("vectors", () => {
  it("work element by element, with scalars repeated", () => {
    const blocks = {
      y: { type: "sum", in: ["scaled", [1, 2, "phases[1]"], 10] },
      scaled: { type: "gain", k: [1, 2, 3], in: "2 * phases" },
      phases,
      total: { type: "expression", in: "phases[1] + phases[2] + phases[3]" },
    };
    expectMeasures(control(blocks), {
      "find c.y[2] at=0.25": 10,
      "find c.y[3] at=0.25": 8,
      "max c.total": 0,
    });
  });

  it("spread round a loop", () => {
    const blocks = {
      error: { type: "sum", signs: "+-", in: [[1, 2], "y"] },
      y: { type: "integrator", in: "error" },
    };
    expectMeasures(control(blocks), { "find c.y[2] at=1": 2 * (1 - 1 / Math.E) });
  });

  it("cross between units as scalars", () => {
    const system = {
      stop: 1,
      units: {
        source: { kind: "control", blocks: { phases } },
        sink: { kind: "control", inputs: ["u[3]"], blocks: { y: { type: "gain", k: 2, in: "u" } } },
      },
      connect: Object.fromEntries([1, 2, 3].map((k) => [`sink.u[${k}]`, `source.phases[${k}]`])),
    };
    expectMeasures(system, { "find sink.y[3] at=0.25": -1 }, { tolerance: 1e-6 });
  });

  it.each([
    [{ type: "gain", k: [1, 2], in: "phases" }, /mixes vectors of . and . elements/],
    [{ type: "gain", k: 1, in: "phases[4]" }, /elements 1 to 3/],
    [{ type: "gain", k: 1, in: ["phases", 1] }, /lists the vector "phases" as one element/],
    [{ type: "gain", k: 1, in: "phase[1]" }, /"phase\[1\]" is not defined/],
    [{ type: "gain", k: [], in: 1 }, /"k" of "y"/],
  ])("refuse %j", (y, message) => {
    expect(() => runSystem(control({ phases, y }))).toThrow(message);
  });
});

describe("subsystems", () => {
  const lag = (tau, input) => ({
    type: "subsystem",
    parameters: { tau },
    inputs: ["u"],
    blocks: { y: { type: "integrator", in: "(u - y) / tau" } },
    in: input,
    out: "y",
  });

  it("keep their names and parameters apart, and take vectors", () => {
    const blocks = {
      y: lag(1, { u: 1 }),
      slow: lag(2, { u: [1, 3] }),
      u: { type: "gain", k: 2, in: "slow.y[2]" },
    };
    expectMeasures(control(blocks), {
      "find c.y at=1": 1 - Math.exp(-1),
      "find c.slow[1] at=1": 1 - Math.exp(-0.5),
      "find c.u at=1": 6 * (1 - Math.exp(-0.5)),
    });
  });

  it("nest", () => {
    const outer = {
      type: "subsystem",
      inputs: ["x"],
      blocks: { inner: lag(1, { u: "2 * x" }) },
      in: { x: 2 },
    };
    expectMeasures(control({ outer }), { "find c.outer.inner.y at=1": 4 * (1 - Math.exp(-1)) });
  });

  it("refuse an unknown or missing input", () => {
    expect(() => runSystem(control({ y: lag(1, { v: 1 }) }))).toThrow(/no input "v"/);
    expect(() => runSystem(control({ y: lag(1, {}) }))).toThrow(/input "u" of "y" needs a signal/);
  });
});
