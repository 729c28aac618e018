import { describe, expect, it } from "vitest";
import { expectMeasures, runSystem } from "../support/measure-system.js";

const thermal = (stop, elements) => ({ stop, units: { h: { kind: "thermal", elements } } });
const room = { type: "temperature", value: 25, nodes: ["air"] };
const heater = { type: "heat-source", value: 10, nodes: ["hot"] };
const fins = { type: "resistor", r: 2, nodes: ["hot", "air"] };
const mass = { type: "capacitor", c: 3, nodes: ["hot"] };

describe("a thermal network", () => {
  it("starts at rest, with its heat sources off", () => {
    expectMeasures(thermal(6, { room, heater, fins, mass }), {
      "find h.t(hot) at=0": 25,
      "find h.t(hot) at=6": 25 + 20 * (1 - 1 / Math.E),
      "find h.p(fins) at=6": 10 * (1 - 1 / Math.E),
    });
  });

  it("gives a node with no initial value that of its neighbours, and conserves heat", () => {
    const elements = { heater, fins, mass, other: { type: "capacitor", c: 1, initial: 60, nodes: ["air"] } };
    expectMeasures(thermal(100, elements), {
      "find h.t(hot) at=0": 60,
      "find h.t(air) at=100": 60 + 250 - 3.75,
    });
  });

  it("follows the Zth curve of a Foster chain over eight decades", () => {
    const tau = [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-2, 1, 10, 100];
    const r = tau.map((_, k) => 0.1 + 0.05 * k);
    const rise = (t) => 10 * r.reduce((z, cell, k) => z - cell * Math.expm1(-t / tau[k]), 0);
    const expected = Object.fromEntries([2e-6, 3e-3, 50].map((t) => [`find h.t(hot) at=${t}`, 25 + rise(t)]));
    expectMeasures(
      thermal(50, { room, heater, chain: { type: "foster", r, tau, nodes: ["hot", "air"] } }),
      expected,
      {
        tolerance: 1e-8,
      },
    );
  });

  it("gives off all the heat that a Cauer chain starts with", () => {
    const chain = { type: "cauer", r: [1, 2], c: [0.1, 0.4], initial: 125, nodes: ["hot", "air"] };
    expectMeasures(thermal(50, { room, chain }), { "integ h.p(chain)": 50 });
  });

  it("takes a temperature and a heat flow from other units", () => {
    const { units } = thermal(6, {
      fins,
      mass,
      room: { ...room, value: undefined },
      heater: { ...heater, value: undefined },
    });
    const source = {
      kind: "control",
      blocks: { t: { type: "constant", value: 40 }, p: { type: "constant", value: 5 } },
    };
    const system = {
      stop: 6,
      units: { ...units, source },
      connect: { "h.room": "source.t", "h.heater": "source.p" },
    };
    expectMeasures(system, { "find h.t(hot) at=6": 40 + 10 * (1 - 1 / Math.E) });
  });

  describe.each([false, true])("heated by a resistor (fused: %s)", (fused) => {
    const heated = (elements) => ({
      stop: 6,
      units: { ...thermal(6, elements).units, e: { kind: "electrical", netlist: "V1 a 0 10\nR1 a 0 10\n" } },
      couple: [["e.R1", "h.hot"]],
    });

    it("warms a mass", () => {
      expectMeasures(
        heated({ room, fins, mass }),
        { "find h.t(hot) at=6": 25 + 20 * (1 - 1 / Math.E) },
        { fused, tolerance: 1e-4 },
      );
    });

    it("follows the power at a node with no capacity", () => {
      expectMeasures(
        heated({ room, fins }),
        { "find h.t(hot) at=3.3": 45, "max h.t(hot)": 45 },
        { fused, tolerance: 1e-4 },
      );
    });
  });

  it("warns of a dead end", () => {
    const { warnings } = runSystem(
      thermal(1, { mass: { ...mass, initial: 20 }, room, fins: { ...fins, nodes: ["hot", "aire"] } }),
    );
    expect(warnings.join()).toMatch(/"aire" is a dead end.*Did you mean "air"/);
  });

  it.each([
    [{ fins, mass }, /Nothing sets the temperature of "hot", "air"/],
    [{ room, other: room }, /both fix the temperature of "air"/],
    [{ room, fins: { ...fins, r: 0 } }, /must be above 0/],
    [{ room, fins: { ...fins, nodes: ["air", "air"] } }, /one node/],
    [{ room: { ...room, value: -300 } }, /at least -273.15/],
    [{ room, chain: { type: "foster", r: [1, 2], tau: [1], nodes: ["hot", "air"] } }, /one of each/],
  ])("refuses bad input (%#)", (elements, message) => {
    expect(() => runSystem(thermal(1, elements))).toThrow(message);
  });
});
