import { describe, expect, it } from "vitest";
import { expectMeasures, runSystem } from "../support/measure-system.js";

const control = (stop, blocks, parameters = {}) => ({
  stop,
  parameters,
  units: { c: { kind: "control", blocks } },
});
const square = { type: "pulse", period: 2, width: 1, min: -1, max: 1 };

describe("sources", () => {
  it("gives a sine with phase and offset, still exact after many periods", () => {
    const wave = (t) => 1 + 2 * Math.sin(2 * Math.PI * 50 * t + Math.PI / 6);
    expectMeasures(control(20, { y: { type: "sine", frequency: 50, amplitude: 2, phase: 30, offset: 1 } }), {
      "find c.y at=0": wave(0),
      "find c.y at=19.9973": wave(19.9973),
      "rms c.y": Math.sqrt(3),
    });
  });

  it("steps at its time, even when that is the start", () => {
    const blocks = {
      late: { type: "step", time: 0.3, initial: 2, final: 5 },
      now: { type: "step", time: 0 },
    };
    expectMeasures(control(1, blocks), { "avg c.late": 0.3 * 2 + 0.7 * 5, "min c.now": 1 });
  });

  it("gives pulses after a delay, and a level at no width and at full width", () => {
    const pulse = (width) => ({ type: "pulse", period: 1e-3, width, delay: 0.25e-3 });
    expectMeasures(control(1, { y: pulse(0.1e-3), none: pulse(0), full: pulse(1e-3) }), {
      "avg c.y": 0.1,
      "when c.y=0.5 fall=900": 0.89935,
      "max c.none": 0,
      "avg c.full": 1 - 0.25e-3,
    });
  });

  it.each([0, 90, 180, 270, -90, 450])("delays carriers by a phase of %d degrees", (phase) => {
    const carrier = { frequency: 1000, phase, min: -1, max: 3 };
    const position = (t) => (t * 1000 - phase / 360 + 2) % 1;
    const expected = {};
    for (const t of [0.05e-3, 0.6e-3, 7.9e-3]) {
      expected[`find c.saw at=${t}`] = -1 + 4 * position(t);
      expected[`find c.tri at=${t}`] = 3 - 4 * Math.abs(2 * position(t) - 1);
    }
    expectMeasures(
      control(0.01, { saw: { type: "sawtooth", ...carrier }, tri: { type: "triangle", ...carrier } }),
      expected,
    );
  });
});

describe.each(["sawtooth", "triangle"])("pwm with a %s", (carrier) => {
  const pwm = (duty, more = {}) => ({ type: "pwm", carrier, frequency: 30e3, in: duty, ...more });

  it("has the duty of its input", () => {
    const blocks = { a: pwm(0.3), b: pwm(0.5, { min: -1, phase: 120 }) };
    expectMeasures(control(0.01, blocks), { "avg c.a": 0.3, "avg c.b": 0.75 });
  });

  it("makes no pulse at duties of 0 and 1", () => {
    expectMeasures(control(0.1, { off: pwm(0), on: pwm(1) }), { "max c.off": 0, "min c.on": 1 });
  });

  it("reproduces a sine by natural sampling", () => {
    const blocks = {
      wave: { type: "sine", frequency: 1000, amplitude: 0.8 },
      gate: pwm("wave", { min: -1 }),
    };
    expectMeasures(
      control(1e-3, blocks),
      { "fundamental c.gate freq=1000 from=0 to=1m": 0.4 },
      { tolerance: 1e-8 },
    );
  });
});

describe("arithmetic", () => {
  it("takes blocks in any order, and expressions of blocks, parameters and time", () => {
    const blocks = {
      y: { type: "product", operators: "**/", in: ["s", "g", 4] },
      s: { type: "sum", signs: "+-+", in: ["g", "2 * a", "500m"] },
      g: { type: "gain", k: "a", in: "two" },
      two: { type: "constant", value: 2 },
      e: { type: "expression", in: "sqrt(g + time)" },
    };
    expectMeasures(
      control(4, blocks, { a: 3 }),
      { "find c.y at=1": 0.75, "find c.e at=3": 3 },
      { tolerance: 1e-7 },
    );
  });

  it("clips a sine where it should", () => {
    const blocks = {
      wave: { type: "sine", frequency: 1 },
      y: { type: "limiter", min: 0, max: 0.5, in: "wave" },
    };
    expectMeasures(control(1, blocks), { "avg c.y": (1 - Math.cos(Math.PI / 6)) / Math.PI + 1 / 6 });
  });

  it("solves an algebraic loop through a limiter", () => {
    const blocks = {
      wave: { type: "sine", frequency: 1 },
      y: { type: "limiter", max: 0.5, in: "9 * (wave - y)" },
    };
    expectMeasures(control(1, blocks), { "max c.y": 0.5, "min c.y": -0.9 });
  });
});

describe("pi and integrator", () => {
  it("is a plain PI within its limits", () => {
    const blocks = { y: { type: "pi", kp: 2, ki: 5, min: -9, max: 9, in: "1 - y" } };
    expectMeasures(control(1, blocks), { "find c.y at=0.6": 1 - Math.exp(-1) / 3 });
  });

  it("leaves a limit as soon as the error changes sign", () => {
    const blocks = { square, y: { type: "pi", kp: 0.1, ki: 10, min: -1, max: 1, in: "square" } };
    expectMeasures(control(4, blocks), {
      "when c.y=0.999 rise=1": 0.0899,
      "find c.y at=1.05": 0.4,
      "find c.y at=1.9": -1,
      "find c.y at=2.05": -0.4,
    });
  });

  it("rides a limit under a fading error with a handful of events", () => {
    const blocks = {
      wave: { type: "sine", frequency: 1 },
      y: { type: "pi", kp: 1, ki: 100, min: -1, max: 1, in: "wave" },
    };
    const integral = 1 - (100 / (2 * Math.PI)) * (1 - Math.cos(2 * Math.PI * 0.02));
    const { stats } = expectMeasures(control(3, blocks), {
      "find c.y at=2.52": integral - Math.sin(2 * Math.PI * 0.02),
    });
    expect(stats.events).toBeLessThan(60);
  });

  it("when sampled, integrates first and does not wind up", () => {
    const blocks = {
      square,
      y: { type: "pi", kp: 0.1, ki: 2, min: -1, max: 1, period: 0.1, delay: 0.05, in: "square" },
    };
    expectMeasures(control(2, blocks), {
      "find c.y at=0.1": 0.3,
      "find c.y at=0.9": 1,
      "find c.y at=1.1": 0.7,
    });
  });

  it("integrates from its initial value, continuous or sampled", () => {
    const y = { type: "integrator", initial: 2, in: "-y" };
    const z = { type: "integrator", period: 0.25, in: 3 };
    expectMeasures(control(1, { y, z }), { "find c.y at=1": 2 / Math.E, "find c.z at=0.6": 2.25 });
  });
});

describe("transfer function", () => {
  it("gives the step response of a fast second-order lag", () => {
    const [w, damping, t] = [1e6, 0.2, 7e-6];
    const wd = w * Math.sqrt(1 - damping ** 2);
    const y = {
      type: "transfer-function",
      numerator: [w * w],
      denominator: [1, 2 * damping * w, w * w],
      in: 1,
    };
    expectMeasures(control(1e-5, { y }), {
      [`find c.y at=${t}`]:
        1 - Math.exp(-damping * w * t) * (Math.cos(wd * t) + ((damping * w) / wd) * Math.sin(wd * t)),
    });
  });

  it("passes its input through a lead, and takes a pole at zero", () => {
    const lead = { type: "transfer-function", numerator: [6, 1], denominator: [2, 1], in: 1 };
    const ramp = { type: "transfer-function", numerator: [1], denominator: [1, 1, 0], in: 1 };
    expectMeasures(control(2, { lead, ramp }), {
      "find c.lead at=2": 1 + 2 / Math.E,
      "find c.ramp at=1": 1 / Math.E,
    });
  });

  it("follows its difference equation when sampled", () => {
    const y = [0, 0];
    for (let k = 0; k < 6; k++) y.push((3 + (k >= 1 ? 1 : 0) + y.at(-1) - 0.5 * y.at(-2)) / 2);
    const block = {
      type: "transfer-function",
      numerator: [3, 1, 0],
      denominator: [2, -1, 0.5],
      period: 1,
      in: 1,
    };
    expectMeasures(control(6, { block }), { "find c.block at=5.5": y.at(-1) });
  });
});

describe("sampled blocks", () => {
  it("sample within the tick, while each unit delay is a tick late", () => {
    const blocks = {
      second: { type: "unit-delay", period: 0.1, in: "first" },
      first: { type: "unit-delay", period: 0.1, initial: -1, in: "count" },
      held: { type: "sample", period: 0.3, in: "count" },
      count: { type: "counter", period: 0.1 },
      doubling: { type: "unit-delay", period: 0.1, initial: 1, in: "2 * doubling" },
    };
    expectMeasures(control(1, blocks), {
      "find c.first at=0.05": -1,
      "find c.count at=0.75": 8,
      "find c.held at=0.75": 7,
      "find c.first at=0.75": 7,
      "find c.second at=0.75": 6,
      "find c.doubling at=0.75": 128,
    });
  });
});

describe("logic", () => {
  const wave = { type: "sine", frequency: 1 };

  it("switches a relay at its thresholds, from either initial state", () => {
    const relay = { type: "relay", on: 0.5, off: -0.5, in: "wave" };
    expectMeasures(control(1, { wave, low: relay, high: { ...relay, initial: 1 } }), {
      "when c.low=0.5 rise=1": 1 / 12,
      "when c.low=0.5 fall=1": 7 / 12,
      "avg c.high": 7 / 12,
    });
  });

  it.each([
    ["and", 0.1],
    ["or", 0.7],
    ["xor", 0.6],
    ["nand", 0.9],
    ["nor", 0.3],
    ["xnor", 0.4],
  ])("has the truth table of %s", (operator, share) => {
    const a = { type: "pulse", period: 1, width: 0.3 };
    const b = { type: "pulse", period: 1, width: 0.5, delay: 0.2 };
    expectMeasures(control(1, { a, b, y: { type: "logic", operator, in: ["a", "b"] } }), {
      "avg c.y": share,
    });
  });

  it("latches a flip-flop, and lets reset dominate", () => {
    const blocks = {
      wave,
      set: { type: "pulse", period: 0.25, width: 0.01 },
      trip: { type: "comparator", in: ["wave", 0.5] },
      q: { type: "sr-flip-flop", set: "set", reset: "trip" },
    };
    expectMeasures(control(1, blocks), { "avg c.q": 1 / 12 + 0.5 });
  });

  it("makes a dead time, and drops shorter pulses", () => {
    const delayed = (delay, input) => ({ type: "turn-on-delay", delay, in: input });
    const blocks = {
      gate: { type: "pwm", frequency: 1e5, in: 0.3 },
      inverse: { type: "logic", operator: "not", in: "gate" },
      high: delayed(2e-7, "gate"),
      low: delayed(2e-7, "inverse"),
      dropped: delayed(4e-6, "gate"),
      direct: delayed(0, "gate"),
    };
    expectMeasures(control(1e-3, blocks), {
      "avg c.high": 0.28,
      "avg c.low": 0.68,
      "max c.dropped": 0,
      "avg c.direct": 0.3,
    });
  });
});

describe("bad input", () => {
  it.each([
    [{ type: "gian", k: 1, in: 1 }, /:\d+:\d+: .*Did you mean "gain"/],
    [{ type: "sine", frequncy: 1 }, /Did you mean "frequency"/],
    [{ type: "gain", in: 1 }, /needs the key "k"/],
    [{ type: "sine", frequency: -1 }, /must be above 0, not -1/],
    [{ type: "gain", k: 1, in: "2 * wav" }, /Did you mean "wave"/],
    [{ type: "sum", signs: "+-", in: [1, 2, 3] }, /3 input/],
    [{ type: "comparator", in: [1] }, /must list 2/],
    [{ type: "pwm", carrier: "triangel", frequency: 1, in: 1 }, /Did you mean "triangle"/],
    [{ type: "pi", kp: 1, ki: 1, min: 1, max: 0, in: 1 }, /"max" above "min"/],
    [{ type: "pi", kp: 1, ki: 1, delay: 1, in: 1 }, /no "period"/],
    [{ type: "relay", on: 0, off: 1, in: 1 }, /"on" below "off"/],
    [{ type: "pulse", period: 1e-3, width: 0.5 }, /longer than/],
    [{ type: "transfer-function", numerator: [1, 0], denominator: [1], in: 1 }, /more zeros than poles/],
  ])("refuses %j", (y, message) => {
    expect(() => runSystem(control(1, { wave: { type: "sine", frequency: 1 }, y }))).toThrow(message);
  });
});
