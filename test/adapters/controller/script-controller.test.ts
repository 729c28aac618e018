import { expect, test } from "vitest";
import { loadSystem } from "../../support/load-system.js";
import { buckWith, exampleFile, expectSampledBuck } from "../../support/own-controller.js";

const pi = { "pi.ts": exampleFile("pi.ts") };
const lone = (code: string, keys: object = {}, system: object = {}, files = {}) =>
  loadSystem(
    {
      stop: 1,
      units: { own: { kind: "controller", source: "own.ts", period: 0.1, outputs: ["y"], ...keys } },
      ...system,
    },
    { "own.ts": code, ...files },
  );

test.each([false, true])("a TypeScript PI gives the values of the built-in one (fused: %s)", (fused) => {
  const { measures, warnings } = loadSystem(buckWith({}), pi).run({ fused });
  expectSampledBuck(measures);
  expect(warnings).toEqual([]);
});

test("a JavaScript module may keep its state in plain variables, and each run starts afresh", () => {
  const code = `let sum = 0;
    module.exports.output = (c) => { const e = c.param.vref - c.in.vout; sum += c.param.ki * c.period * e; c.out.duty = c.param.kp * e + sum; };`;
  const model = loadSystem(buckWith({ source: "pi.js" }), { "pi.js": code });
  expectSampledBuck(model.run().measures);
  expectSampledBuck(model.run().measures);
});

test("a saved run goes on bit for bit, with classes in the state", () => {
  const code = `class Sum { total = 0; add(x: number) { return (this.total += x); } }
    export const state = { sum: new Sum(), past: [] as number[] };
    export function output(c) { state.past.push(c.time); c.out.y = state.sum.add(c.time) + state.past.length; }`;
  const model = lone(code, {}, { measure: { y: "avg own.y" } });
  const first = model.start();
  first.advanceTo(0.45);
  const snapshot = first.save();
  first.advanceTo(1);
  const second = model.start();
  second.advanceTo(0.85);
  second.restore(snapshot);
  second.advanceTo(1);
  expect(second.finish().measures).toEqual(first.finish().measures);
});

test("each function runs once in its turn, at the ticks of several sample times", () => {
  const code = `import { ten } from "./digits.js";
    let calls = 0;
    export function start(c) { calls = 100; }
    export function output(c) { c.out.y = calls; c.out.ticks = [c.tick.fast, c.tick.slow * ten]; }
    export function update(c) { calls += 1; }`;
  const keys = { period: { fast: 0.1, slow: 0.4 }, offset: { slow: 0.05 }, outputs: ["y", "ticks[2]"] };
  const measure = { y: "find own.y at=0.46", slow: "integ own.ticks[2]", fast: "integ own.ticks[1]" };
  const { measures } = lone(code, keys, { measure }, { "digits.ts": "export const ten: number = 10;" }).run();
  expect(measures.y).toBe(106);
  expect(measures.slow).toBeCloseTo(1.5, 12);
  expect(measures.fast).toBeCloseTo(0.85, 12);
});

test("parameters follow --set and timed changes, and inputs take constants and expressions", () => {
  const code = "export function output(c) { c.out.y = c.param.k * (c.in.a + c.in.b); }";
  const system = {
    parameters: { gain: 2 },
    connect: { "own.a": 3, "own.b": "10 * time" },
    changes: [{ at: 0.5, set: { gain: 4 } }],
    measure: { before: "find own.y at=0.45", after: "find own.y at=0.5" },
  };
  const { measures } = lone(code, { inputs: ["a", "b"], parameters: { k: "gain / 2" } }, system).run();
  expect(measures.before).toBeCloseTo(7, 10);
  expect(measures.after).toBeCloseTo(16, 10);
});

test("two controllers in a row act in the same instant, and one measure may span them", () => {
  const unit = { kind: "controller", source: "own.ts", period: 0.1, inputs: ["u"], outputs: ["y"] };
  const { measures, warnings } = loadSystem(
    {
      stop: 1,
      units: { b: unit, a: unit },
      connect: { "a.u": "time", "b.u": "a.y" },
      measure: { gap: "avg b.y - a.y" },
    },
    { "own.ts": "export function output(c) { c.out.y = 2 * c.in.u; }" },
  ).run();
  expect(measures.gap).toBeCloseTo(0.9, 10);
  expect(warnings).toEqual([]);
});

test.each([
  ["\nexport function output(c) { c.out.y = 1 +; }", /own\.ts:2:42: Unexpected token/],
  ["export function outptu(c) {}", /needs "export function output\(c\)"/],
  ["\n\nimport x from './none.js'; x();", /own\.ts:3: Cannot find module/],
  [
    "export function output(c) {\n  c.out.yy = 1;\n}",
    /t = 0 s.*own\.ts:2\): c\.out has no "yy"\. Did you mean "y"/,
  ],
  [
    "export function output(c) {\n  if (c.time > 0.25) throw new Error('Overload.');\n}",
    /t = 0\.3 s.*own\.ts:2\): Overload\./,
  ],
  ["export function output(c) { c.out.y = 0 / 0; }", /c\.out\.y must be a finite number, not NaN/],
  ["export function output() {} export function update(c) { c.out.y = 1; }", /Set outputs in output/],
  ["export async function output() {}", /cannot be async/],
])("a fault is shown at the user's line: %s", (code, message) => {
  expect(() => lone(code).run()).toThrow(message);
});

test.each([
  [{ inputs: ["u"] }, {}, /"own\.u" is not connected/],
  [{ inputs: ["y"] }, {}, /two ports called "y"/],
  [{ period: 0 }, {}, /"period" must be above 0/],
  [{ source: "onw.ts" }, {}, /no file .*Did you mean "own\.ts"/],
  [{ isolation: "sandbox" }, {}, /always runs in this process/],
  [{}, { fuse: [["own"]] }, /no equations to fuse/],
  [
    { period: "ts" },
    { parameters: { ts: 0.1 }, changes: [{ at: 0.5, set: { ts: 1 } }] },
    /cannot change freely/,
  ],
])("a bad declaration is refused: %j", (keys, system, message) => {
  expect(() => lone("export function output() {}", keys, system).run()).toThrow(message);
});

test.each(["export const state", "const state"])(
  "a controller with %s runs beside a thermal unit",
  (declaration) => {
    // The heater is on for the first five of every ten ticks.
    const code = `${declaration} = { ticks: 0 };
    export function output(c) { c.out.y = state.ticks++ % 10 < 5 ? 10 : 0; }`;
    const units = {
      own: { kind: "controller", source: "own.ts", period: 0.01, outputs: ["y"] },
      power: { kind: "electrical", netlist: "V1 a 0 0\nR1 a 0 1" },
      sink: {
        kind: "thermal",
        elements: {
          mass: { type: "capacitor", c: 0.1, nodes: ["hot"] },
          path: { type: "resistor", r: 1, nodes: ["hot", "air"] },
          room: { type: "temperature", value: 0, nodes: ["air"] },
        },
      },
    };
    const system = { units, connect: { "power.V1": "own.y" }, couple: [["power.R1", "sink.hot"]] };
    const { measures } = lone(
      code,
      {},
      { ...system, measure: { mean: "avg own.y", end: "find sink.t(hot) at=1" } },
    ).run();
    expect(measures.mean).toBeCloseTo(5, 10);
    expect(measures.end).toBeCloseTo((100 * (1 - Math.exp(-10))) / (1 + Math.exp(0.5)), 1);
  },
);
