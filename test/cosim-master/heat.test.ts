import { describe, expect, it } from "vitest";
import { SimulationError } from "../../fmu/errors.js";
import type { Segment } from "../../fmu/unit.js";
import { mockSystem, run, sine, ticking } from "./mock-system.js";
import type { Mock, Values } from "./mock-unit.js";

const COUPLING = ["body.energy <- power.energy heat", "power.t <- body.t temperature"];

/** C dT/dt = P - G T, with the heat that has left as its state. */
function body(capacity: number, conductance: (v: Values) => number): Mock {
  const t = (v: Values) => (v.energy - v.lost) / capacity;
  return {
    degree: 1,
    continuousInputs: ["energy"],
    start: { lost: 0 },
    rates: { lost: (v) => conductance(v) * t(v) },
    continuousOutputs: { t, lost: (v) => v.lost },
    feedthrough: { t: ["energy"] },
    substep: capacity / 10,
  };
}

function heater(power: (v: Values) => number, substep = Infinity): Mock {
  return {
    degree: 1,
    continuousInputs: ["t"],
    start: { energy: 0 },
    rates: { energy: power },
    continuousOutputs: { energy: (v) => v.energy },
    substep,
  };
}

/** 50 W at 0 degrees and 0.5 % more per kelvin, all of it lost in 2000 edges a second. */
const switching: Mock = {
  ...heater(() => 0),
  ...ticking(2000),
  event: (v) => (v.energy += v.tick * 0.025 * (1 + 0.005 * v.t)),
};

describe("heat", () => {
  it("loses no energy, finds the fixed point, and does not wake the thermal unit at each edge", () => {
    const master = mockSystem({ power: switching, body: body(0.4, () => 1) }, COUPLING, 6);
    master.advanceTo(5.99975);
    expect(master.get("body", "energy")).toBeCloseTo(master.get("power", "energy"), 10);
    expect(master.get("body", "t")).toBeCloseTo(50 / 0.75, 1);
    expect(master.stats().get("body")!.steps).toBeLessThan(1000);
    expect(master.stats().get("body")!.events).toBe(1);
  });

  it("resolves a ripple of 50 Hz with no step given", () => {
    const omega = 100 * Math.PI;
    const segments: Segment[] = [];
    const units = {
      power: heater((v) => 100 * (1 + Math.sin(omega * v.time)), 1e-3),
      body: { ...body(0.1, () => 1), step: 1, sampled: ["t"] },
    };
    run(units, COUPLING, 1.5, { onWaveforms: (_, more) => segments.push(...more) });
    const values = segments.filter((each) => each.start > 1.3).map((each) => each.coefficients[0]);
    const ripple = (Math.max(...values) - Math.min(...values)) / 2;
    expect(Math.abs(ripple - 100 / Math.hypot(1, omega * 0.1))).toBeLessThan(0.05);
  });

  it("goes back for a load step that falls into a long window", () => {
    const power: Mock = {
      ...heater((v) => v.on * 100),
      start: { energy: 0, on: 0, next: 9.9 },
      event: (v) => v.time >= v.next && Object.assign(v, { on: 1, next: Infinity }),
    };
    const master = run({ power, body: body(0.1, () => 1) }, COUPLING, 10);
    expect(master.get("body", "t")).toBeCloseTo(100 * (1 - Math.exp(-1)), 1);
  });

  it("times a thermostat closely", () => {
    const thermostat: Mock = {
      continuousInputs: ["t"],
      start: { on: 1 },
      discreteOutputs: ["on", "trip"],
      guard: (v) => (v.on ? 45 - v.t : 1),
      event: (v) => v.on && v.t > 45 && Object.assign(v, { on: 0, trip: v.time }),
    };
    const power = { ...heater((v) => 40 * v.on), discreteInputs: ["on"] };
    const links = [...COUPLING, "thermostat.t <- body.t", "power.on <- thermostat.on"];
    const master = run({ power, body: body(40, () => 0.4), thermostat }, links, 100);
    const trip = -100 * Math.log(0.55);
    expect(master.get("thermostat", "trip") / trip).toBeCloseTo(1, 4);
    expect(master.get("body", "t") / (45 * Math.exp((trip - 100) / 100))).toBeCloseTo(1, 4);
  });

  it("plays the thermal unit's other inputs back to it", () => {
    const fan: Mock = {
      start: { next: 1 },
      discreteOutputs: ["on"],
      event: (v) => v.time >= v.next && Object.assign(v, { on: 1, next: Infinity }),
    };
    const cooled: Mock = {
      ...body(1, () => 0),
      degree: 7,
      continuousInputs: ["energy", "draught"],
      discreteInputs: ["fan"],
      rates: { lost: (v) => v.fan * v.draught },
      substep: 0.02,
    };
    const links = [...COUPLING, "body.fan <- fan.on", "body.draught <- sine.y"];
    const master = run({ power: heater(() => 5), body: cooled, fan, sine }, links, 3);
    expect(master.get("body", "t")).toBeCloseTo(15 - (Math.cos(1) - Math.cos(3)), 8);
  });

  it("keeps all energy when a unit cannot roll back, and says what is given up", () => {
    const power = { ...switching, abilities: { canGetAndSetFMUState: false } };
    const master = run({ power, body: body(0.4, () => 1) }, COUPLING, 0.10025);
    expect(master.get("body", "energy")).toBeCloseTo(master.get("power", "energy"), 10);
    expect(master.warnings.join()).toMatch(/"power" cannot roll back, so a thermal step/);
  });

  it("keeps all energy in a thermal unit that cannot trail", () => {
    const units = {
      power: heater((v) => 50 * (1 + 0.005 * v.t)),
      body: { ...body(0.4, () => 1), ...ticking(10) },
    };
    const master = run(units, COUPLING, 1);
    expect(master.get("body", "energy")).toBeCloseTo(master.get("power", "energy"), 6);
    expect(master.get("body", "t")).toBeCloseTo((50 / 0.75) * (1 - Math.exp(-0.75 / 0.4)), 2);
  });

  it("brings the thermal unit as far as the others when one fails", () => {
    const power: Mock = {
      ...switching,
      discard(v) {
        if (v.time >= 0.7) throw new SimulationError("Broken.", v.time);
        return false;
      },
    };
    const master = mockSystem({ power, body: body(4, () => 1) }, COUPLING, 1);
    expect(() => master.advanceTo(1)).toThrow('Broken. This is in unit "power".');
    expect(master.time).toBe(0.7);
    expect(master.get("body", "energy")).toBeGreaterThan(35);
  });

  it("resumes bit for bit", () => {
    const system = () => mockSystem({ power: switching, body: body(0.4, () => 1) }, COUPLING, 0.5);
    const [first, second] = [system(), system()];
    first.advanceTo(0.2001);
    second.restore(first.save());
    first.advanceTo(0.5);
    while (!second.advanceTo(0.5, 10));
    expect(second.save()).toEqual(first.save());
    first.finish();
    first.free();
  });
});
