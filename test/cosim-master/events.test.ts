import { describe, expect, it } from "vitest";
import { SimulationError } from "../../fmu/errors.js";
import { counter, lag, mockSystem, offTime, relay, run, sampler, sine, ticking } from "./mock-system.js";
import type { Mock, Values } from "./mock-unit.js";

/** The times at which the unit's clocks were activated. */
function tickTimes(mock: Mock, stopTime: number, options = {}) {
  const times: number[] = [];
  run({ unit: mock }, [], stopTime, {
    trace: ({ action, time }) => action === "tick" && times.push(time),
    ...options,
  });
  return times;
}

describe("clocks", () => {
  it("puts each tick at the correctly rounded time", () => {
    expect(tickTimes(counter(7000), 0.1)).toEqual(Array.from({ length: 701 }, (_, k) => k / 7000));
  });

  it("lets a sampler see the count of a shared instant, in either order of the units", () => {
    const [fast, slow] = [counter(600), sampler(70)];
    for (const units of [
      { fast, slow },
      { slow, fast },
    ]) {
      const master = mockSystem(units, ["slow.u <- fast.count"], 2);
      for (const tenths of [0, 1, 7, 17]) {
        master.advanceTo(tenths / 10 + 1e-4);
        expect(master.get("slow", "held")).toBe(60 * tenths + 1);
      }
    }
  });

  it("shifts a constant clock, counting from the start time", () => {
    const clocks = {
      tick: { intervalVariability: "constant", intervalDecimal: 0.1, shiftDecimal: 0.25 },
    } as const;
    expect(tickTimes({ clocks }, 1.5, { startTime: 1 })).toEqual([1.25, 1.35, 1.45]);
  });

  it("counts a tunable clock's new interval from the event that changed it", () => {
    const mock: Mock = {
      parameters: { period: 1 },
      clocks: { tick: { intervalVariability: "tunable" } },
      interval: (v) => ({ interval: v.period, qualifier: "changed" }),
    };
    const changes = [{ time: 1.5, unit: "unit", variable: "period", value: 0.25 }];
    expect(tickTimes(mock, 2.1, { changes })).toEqual([0, 1, 1.75, 2]);
  });

  it("asks a changing clock for its interval after each tick", () => {
    const mock: Mock = {
      start: { gap: 1 },
      clocks: { tick: { intervalVariability: "changing" } },
      event: (v) => (v.gap *= 1 + v.tick),
      interval: (v) => ({ interval: v.gap, qualifier: "changed" }),
    };
    expect(tickTimes(mock, 16)).toEqual([1, 3, 7, 15]);
  });

  it("does not restart a countdown that is unchanged", () => {
    const mock: Mock = {
      parameters: { arm: 0 },
      clocks: { tick: { intervalVariability: "countdown" } },
      interval: (v) => ({
        interval: 2,
        qualifier: (["notYetKnown", "changed", "unchanged"] as const)[v.arm],
      }),
    };
    const changes = [1, 2].map((value) => ({ time: value, unit: "unit", variable: "arm", value }));
    expect(tickTimes(mock, 9, { changes })).toEqual([3]);
  });

  it("forwards an output clock with its clocked value, and holds the value between ticks", () => {
    const source: Mock = {
      start: { next: 1 },
      clocks: { fire: { causality: "output", intervalVariability: "triggered" } },
      discreteOutputs: ["stamp"],
      clocked: { stamp: "fire" },
      event: (v) => v.time >= v.next && Object.assign(v, { fire: 1, stamp: v.time, next: v.next + 1 }),
    };
    const sink: Mock = {
      clocks: { take: { intervalVariability: "triggered" } },
      discreteInputs: ["u"],
      discreteOutputs: ["sum"],
      clocked: { u: "take", sum: "take" },
      event: (v) => (v.sum += v.take * v.u),
    };
    const links = ["sink.u <- source.stamp", "sink.take <- source.fire"];
    for (const connections of [links, links.toReversed()]) {
      expect(run({ sink, source }, connections, 4.5).get("sink", "sum")).toBe(1 + 2 + 3 + 4);
    }
  });

  it("refuses an interval of zero", () => {
    const clocks = { tick: { intervalVariability: "constant", intervalDecimal: 0 } } as const;
    expect(() => run({ unit: { clocks } }, [], 1)).toThrow(/clock unit.tick has an interval of 0/);
  });
});

describe("the handshake", () => {
  it.each([undefined, 5, 0.01])("locates crossings across units with a step of %s", (step) => {
    const master = run({ lag: { ...lag, step }, relay }, ["relay.u <- lag.x", "lag.gate <- relay.gate"], 5);
    expect(master.get("relay", "offCount")).toBe(6);
    expect(master.get("relay", "offTime")).toBeCloseTo(offTime(6), 7);
    expect(master.warnings).toEqual([]);
  });

  it("closes a sampled loop with no delay and no rollback", () => {
    const control: Mock = { ...sampler(10), event: (v) => (v.held = v.tick ? 1 - v.u : v.held) };
    const master = run({ lag, control }, ["control.u <- lag.x", "lag.gate <- control.held"], 1);
    let x = 0;
    for (let k = 0; k < 10; k++) x += (1 - 2 * x) * (1 - Math.exp(-0.1));
    expect(master.get("lag", "x")).toBeCloseTo(x, 10);
    expect([...master.stats().values()].map((stats) => stats.rollbacks)).toEqual([0, 0]);
  });

  it("gives a sampler in a loop the value from before the switching", () => {
    const circuit: Mock = {
      discreteInputs: ["gate"],
      continuousOutputs: { v: (v) => 5 * v.gate },
      feedthrough: { v: ["gate"] },
    };
    const control: Mock = { ...sampler(1), event: (v) => (v.held = v.tick ? v.u + 1 : v.held) };
    const master = run({ circuit, control }, ["circuit.gate <- control.held", "control.u <- circuit.v"], 2.5);
    expect(master.get("control", "held")).toBe(31);
  });

  it("never shows a leg both of its gates on", () => {
    const toggle = (gate: number): Mock => ({
      ...ticking(3),
      start: { gate },
      discreteOutputs: ["gate"],
      event: (v) => (v.gate = v.tick ? 1 - v.gate : v.gate),
    });
    const sums = new Set<number>();
    const leg: Mock = {
      discreteInputs: ["high", "low"],
      continuousOutputs: { v: (v) => v.high },
      feedthrough: { v: ["high"] },
      event: (v) => sums.add(v.high + v.low),
    };
    const links = ["leg.high <- high.gate", "meter.u <- leg.v", "leg.low <- low.gate"];
    run({ high: toggle(0), leg, meter: sampler(3), low: toggle(1) }, links, 2);
    expect([...sums]).toEqual([1]);
  });

  it("commits a round before a switched signal comes back, so that a latch holds", () => {
    const circuit: Mock = {
      discreteInputs: ["gate"],
      continuousOutputs: { i: (v) => v.gate * v.time },
      feedthrough: { i: ["gate"] },
    };
    const latch: Mock = {
      ...relay,
      guard: (v) => 0.6 - v.u,
      event: (v) => v.u > 0.6 && Object.assign(v, { gate: 0, offTime: v.time }),
    };
    const master = run({ circuit, latch }, ["latch.u <- circuit.i", "circuit.gate <- latch.gate"], 1);
    expect(master.get("latch", "offTime")).toBeCloseTo(0.6, 12);
    expect(master.get("circuit", "i")).toBe(0);
  });

  it("leaves out the units that an event does not concern", () => {
    const master = run({ sine, sampler: sampler(10), other: counter(1000) }, ["sampler.u <- sine.y"], 1);
    expect(master.get("sampler", "held")).toBe(Math.sin(1));
    expect([...master.stats().values()].map((stats) => stats.events)).toEqual([1, 11, 1001]);
  });

  it("stops when a unit asks for the end", () => {
    const master = run({ unit: { ...counter(1), event: (v) => (v.quit = +(v.time >= 2)) } }, [], 5);
    expect([master.ended, master.time]).toEqual([true, 2]);
    expect(master.warnings).toEqual(['Unit "unit" ended the simulation at t = 2 s.']);
  });
});

describe("events that go nowhere", () => {
  const gate = (rule: (v: Values) => number): Mock => ({
    start: { next: 1 },
    discreteInputs: ["u"],
    discreteOutputs: ["y"],
    feedthrough: { y: ["u"] },
    event: (v) => Object.assign(v, { y: rule(v), next: v.time < 1 ? 1 : Infinity }),
  });

  it("names the time, units and signals of a loop that flips for ever", () => {
    const units = { not: gate((v) => (v.time < 1 ? 0 : 1 - v.u)), wire: gate((v) => v.u), idle: sine };
    const attempt = () => run(units, ["not.u <- wire.y", "wire.u <- not.y"], 2);
    expect(attempt).toThrow(SimulationError);
    expect(attempt).toThrow(
      /t = 1 s, an event does not settle in (not, wire|wire, not): (not.y, wire.y|wire.y, not.y) keep/,
    );
  });

  it("names a unit that always asks for another update", () => {
    expect(() => run({ busy: { event: (v) => (v.again = 1) } }, [], 1)).toThrow(/does not settle in busy/);
  });

  it("names a unit whose events accumulate", () => {
    const ball: Mock = { event: (v) => (v.next = (v.time + 1) / 2) };
    expect(() => run({ ball, sine }, [], 2)).toThrow(
      /t = 1 s, time does not move on: events accumulate in ball\./,
    );
  });
});
