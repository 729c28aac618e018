import { describe, expect, it } from "vitest";
import type { Master, Snapshot } from "../../cosim-master/master.js";
import { InputError, SimulationError } from "../../fmu/errors.js";
import type { Segment } from "../../fmu/unit.js";
import { counter, integrator, lag, mockSystem, relay, run, sampler, sine, ticking } from "./mock-system.js";
import type { Mock } from "./mock-unit.js";

const system = () =>
  mockSystem(
    { lag, relay, sampler: sampler(7) },
    ["relay.u <- lag.x", "lag.gate <- relay.gate", "sampler.u <- lag.x"],
    4,
  );

function finalState(master: Master): Snapshot {
  master.advanceTo(4);
  return master.save();
}

describe("saving and restoring", () => {
  it("repeats a run bit for bit, on the same master and on a new one", () => {
    const master = system();
    master.advanceTo(1.5);
    const snapshot = JSON.parse(JSON.stringify(master.save()));
    const expected = finalState(master);
    for (const other of [master, system()]) {
      other.restore(snapshot);
      expect(other.time).toBe(1.5);
      expect(finalState(other)).toEqual(expected);
      other.finish();
      other.free();
    }
  });

  it("gives the same bits wherever it pauses", () => {
    const master = system();
    let pauses = 0;
    while (!master.advanceTo(4, 3)) pauses++;
    expect(pauses).toBeGreaterThan(10);
    expect(master.save()).toEqual(finalState(system()));
  });

  it("refuses a state of another version or system, or a damaged one", () => {
    const snapshot = system().save();
    const rewired = mockSystem({ lag, relay, sampler: sampler(7) }, [], 4);
    expect(() => system().restore({ ...snapshot, version: 99 })).toThrow(/has version 99/);
    expect(() => system().restore({ ...snapshot, master: "?" })).toThrow(/damaged/);
    expect(() => rewired.restore(snapshot)).toThrow(/other units or connections/);
    expect(() => mockSystem({ lag: sine }, [], 4).restore(snapshot)).toThrow(/"lag" has changed/);
  });
});

describe("changing values", () => {
  const adder: Mock = {
    ...ticking(10),
    parameters: { k: 1 },
    discreteOutputs: ["sum"],
    event: (v) => (v.sum += v.tick * v.k),
  };

  it("makes a timed change before a tick of the same instant", () => {
    const changes = [{ time: 0.1 + 0.2, unit: "adder", variable: "k", value: 100 }];
    expect(run({ adder }, [], 0.45, { changes }).get("adder", "sum")).toBe(203);
  });

  it.each([true, false])("sets an input between steps, with Event Mode: %s", (hasEventMode) => {
    const master = mockSystem({ unit: { ...integrator, abilities: { hasEventMode } } }, [], 3);
    master.set("unit", "u", 1);
    master.advanceTo(1);
    master.set("unit", "u", 5);
    expect(master.get("unit", "u")).toBe(5);
    master.advanceTo(3);
    expect(master.get("unit", "x")).toBeCloseTo(11, 12);
  });

  it("refuses what cannot be set, and goes on", () => {
    const master = system();
    expect(() => master.set("lag", "gate", 1)).toThrow(/it reads relay.gate/);
    expect(() => master.set("lag", "x", 1)).toThrow(/the unit computes it/);
    expect(() => master.get("relai", "gate")).toThrow(/Did you mean "relay"/);
    expect(() => master.get("relay", "gait")).toThrow(/Did you mean "gate"/);
    expect(() => master.advanceTo(5)).toThrow(InputError);
    expect(master.advanceTo(1)).toBe(true);
  });
});

describe("a run", () => {
  it("takes a lone unit to the end in one step", () => {
    expect(run({ sine }, [], 100).stats().get("sine")).toMatchObject({ steps: 1, rollbacks: 0 });
  });

  it.each([
    [["lag.x <- relay.gate"], /not an input/],
    [["lag.gate <- relay.u"], /not an output/],
    [["lag.gate <- relay.gate", "lag.gate <- counter.count"], /reads relay.gate already/],
    [["counter.tick <- relay.gate"], /only one of them is a clock/],
  ])("refuses the wiring %j", (links, message) => {
    expect(() => mockSystem({ lag, relay, counter: counter(1) }, links, 1)).toThrow(message);
  });

  it("delivers waveforms as it goes, and the rest after a failure", () => {
    const failing: Mock = {
      ...sine,
      discard(v) {
        if (v.time >= 0.9) throw new SimulationError("broken", v.time);
        return false;
      },
    };
    const deliveries: (readonly Segment[])[] = [];
    const onWaveforms = (_: string, segments: readonly Segment[]) => deliveries.push(segments);
    const master = mockSystem({ failing: { ...failing, sampled: ["y"] } }, [], 1, { onWaveforms });
    expect(() => master.advanceTo(1)).toThrow("broken");
    expect(() => master.advanceTo(1)).toThrow("broken");
    master.finish();
    expect(deliveries.length).toBe(2);
    expect(deliveries[1].at(-1)!.end).toBeCloseTo(0.9, 2);
  });
});
