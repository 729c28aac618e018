import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadModel, parseModel, type Simulation } from "../../index.js";

const RC =
  "rc\n.param r=1k tau={r*1u}\nV1 in 0 1\nR1 in out {r}\nC1 out 0 1u\n.tran 1u 2m uic\n.meas tran end find v(out) at=2m";

describe("the library", () => {
  it("advances step by step, and takes a new parameter value between steps", () => {
    const simulation = parseModel(RC, "netlist").start();
    simulation.advanceTo(1e-3);
    expect(simulation.get("v(out)")).toBeCloseTo(1 - Math.exp(-1), 12);
    simulation.set("R", 500);
    expect(simulation.get("tau")).toBeCloseTo(5e-4, 15);
    simulation.advanceTo(2e-3);
    expect(simulation.finish().measures.end).toBeCloseTo(1 - Math.exp(-3), 12);
  });

  it("refuses misuse by name", () => {
    const simulation = parseModel(RC, "netlist").start();
    expect(() => simulation.advanceTo(1)).toThrow(/stop time/);
    expect(() => simulation.get("v(otu)")).toThrow(/Did you mean "v\(out\)"/);
    expect(() => simulation.set("tau", 1)).toThrow(/computed from others/);
    simulation.finish();
    expect(() => simulation.advanceTo(1e-3)).toThrow(/finished/);
  });

  it("hands over one unit, to be stepped alone", () => {
    const fmu = parseModel(RC, "netlist").unit("circuit", { inputs: ["V1"], outputs: ["v(out)"] });
    const reference = (name: string) =>
      fmu.description.variables.find((variable) => variable.name === name)!.valueReference;
    const unit = fmu.instantiate({ instanceName: "alone" });
    unit.enterInitializationMode(0);
    unit.setFloat64([reference("V1")], [0]);
    unit.exitInitializationMode();
    unit.doStep(0, 1e-3);
    unit.setFloat64([reference("V1")], [5]);
    unit.doStep(1e-3, 1e-3);
    const output = new Float64Array(1);
    unit.getFloat64([reference("v(out)")], output);
    expect(output[0]).toBeCloseTo(5 * (1 - Math.exp(-1)), 12);
  });

  it.each(["power", "control", "choke", "cooling"])(
    "hands over the example's unit %s with its ports",
    (name) => {
      const fmu = loadModel("examples/buck/system.yaml").unit(name);
      expect(fmu.description.variables.some(({ causality }) => causality === "input")).toBe(true);
      const unit = fmu.instantiate({ instanceName: name });
      unit.enterInitializationMode(0);
      unit.exitInitializationMode();
      expect(unit.doStep(0, 1e-4).lastSuccessfulTime).toBe(1e-4);
    },
  );

  it("repeats a diode's turn-off bit for bit after a restore, also in a new simulation", () => {
    const lightLoad = readFileSync("test/cases/system/analog-buck.yaml", "utf8")
      .replace("Rload out 0 2", "Rload out 0 50")
      .replace("C1 out 0 0.0001", "C1 out 0 2u");
    const model = parseModel(lightLoad, "system");
    const options = { signals: ["power.i(L1)", "power.v(out)", "control.duty", "power.i(D1)"] };
    function follow(simulation: Simulation) {
      return Array.from({ length: 400 }, (_, index) => {
        simulation.advanceTo(1e-5 + (index + 1) * 1e-6);
        return options.signals.map((name) => simulation.get(name));
      });
    }
    const simulation = model.start(options);
    simulation.advanceTo(1e-5);
    const snapshot = JSON.parse(JSON.stringify(simulation.save()));
    const first = follow(simulation);
    expect(
      first.some(([inductor], index) => Math.abs(inductor) < 1e-12 && first[index - 1]?.[3] > 1e-6),
    ).toBe(true);
    simulation.restore(snapshot);
    expect(follow(simulation)).toEqual(first);
    const other = model.start(options);
    other.restore(snapshot);
    expect(follow(other)).toEqual(first);
  });
});
