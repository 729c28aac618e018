import { describe, expect, test } from "vitest";
import { add, stiff, TIME, type Expr, type Value } from "../../fmu/equations/expression.js";
import { Model } from "../../fmu/equations/model.js";
import { math } from "../../fmu/equations/parse.js";
import { stepAlone } from "../support/step-alone.js";

const [SATURATION, THERMAL] = [1e-14, 0.025];
const junction = (v: Value) => stiff(math`${SATURATION} * (exp(${v} / ${THERMAL}) - 1) + 1e-12 * ${v}`);
const part = (name: string) => ({ name });

function sine(model: Model, amplitude: number, omega: number): Expr {
  const [s, c] = [model.state(part("V1"), "sine"), model.state(part("V1"), "cosine", amplitude)];
  model.rate(s, math`${omega} * ${c}`);
  model.rate(c, math`-${omega} * ${s}`);
  return s;
}

/** The zero of a rising function. */
function bisect(f: (x: number) => number, low: number, high: number): number {
  for (let i = 0; i < 200; i++)
    [low, high] = f((low + high) / 2) > 0 ? [low, (low + high) / 2] : [(low + high) / 2, high];
  return low;
}

const errorOf = (value: number, exact: number): number => Math.abs(value / exact - 1);

describe("order", () => {
  const SPAN = 2;

  /** A timer that restarts the block cuts the steps shorter than error control would. */
  function errorWithSteps(count: number, build: (model: Model, tick: Expr) => Expr, exact: number): number {
    const model = new Model("order");
    const timer = model.timer(part("T"), 0);
    const ticks = model.held(part("T"), "ticks");
    model.assign(timer, ticks, add(ticks, 1));
    model.assign(timer, timer.due, math`${SPAN} * ${ticks} / ${count}`);
    model.output("y", build(model, math`${ticks} < 0`));
    const unit = stepAlone(model);
    unit.stepTo(SPAN);
    return errorOf(unit.get("y"), exact);
  }

  test.each([
    [
      "y' = -t y",
      (model: Model, never: Expr) => {
        const y = model.unknown(part("A"), "y");
        model.equation({ owner: part("A"), q: y, f: add(stiff(math`${TIME} * ${y}`), never), start: 1 });
        return y;
      },
      Math.exp(-(SPAN ** 2) / 2),
    ],
    [
      "a nonlinear charge and an algebraic current: (v^3)' = -i, i = v^3",
      (model: Model, never: Expr) => {
        const [v, i] = ["v", "i"].map((name) => model.unknown(part("C"), name));
        model.equation({ owner: part("C"), q: stiff(math`${v} ^ 3`), f: add(i, never), start: 8 });
        model.equation({ owner: part("R"), f: math`${i} - ${stiff(math`${v} ^ 3`)}` });
        return i;
      },
      8 * Math.exp(-SPAN),
    ],
  ])("is five for %s", (_, build, exact) => {
    const [coarse, fine] = [16, 32].map((count) => errorWithSteps(count, build, exact));
    expect(Math.log2(coarse / fine)).toBeGreaterThan(4.8);
    expect(Math.log2(coarse / fine)).toBeLessThan(5.2);
  });
});

test("a nonlinear capacitor conserves charge to rounding", () => {
  // A junction pumps a depletion capacitance and a linear one in series. The node between them stays neutral.
  const model = new Model("pump");
  const [top, middle, i1, i2] = ["top", "middle", "i1", "i2"].map((name) => model.unknown(part(name), "x"));
  const diode = junction(math`${sine(model, 50, 1e6)} - ${top}`);
  const charge = stiff(math`2e-9 * (sqrt(1 + abs(${top} - ${middle}) / 0.7) - 1) * sign(${top} - ${middle})`);
  model.equation({ owner: part("top"), f: math`${i1} + ${top} / 1e4 - ${diode}`, anchor: top });
  model.equation({ owner: part("middle"), f: math`${i2} - ${i1}`, anchor: middle });
  model.equation({ owner: part("C1"), q: charge, f: math`-${i1}` });
  model.equation({ owner: part("C2"), q: math`1e-9 * ${middle}`, f: math`-${i2}` });
  model.output("nonlinear", charge);
  model.output("linear", math`1e-9 * ${middle}`);
  model.accumulate("delivered", { kind: "integral", signal: math`${diode} - ${top} / 1e4` });
  const unit = stepAlone(model);
  unit.stepTo(200.25 * 2 * Math.PI * 1e-6);
  expect(unit.get("linear")).toBeGreaterThan(1e-8);
  expect(errorOf(unit.get("nonlinear"), unit.get("linear"))).toBeLessThan(1e-10);
  expect(errorOf(unit.get("delivered[0]"), unit.get("linear"))).toBeLessThan(1e-6);
});

function rectifier(): Model {
  const model = new Model("rectifier");
  const v = model.unknown(part("node out"), "v");
  model.equation({
    owner: part("node out"),
    f: math`${v} / 10 - ${junction(math`${sine(model, 300, 100)} - ${v}`)}`,
    anchor: v,
  });
  model.output("v", v);
  model.accumulate("least", { kind: "max", signal: math`-${v}` });
  return model;
}

test("a junction with no resistance or capacitance follows its law between the steps too", () => {
  const unit = stepAlone(rectifier());
  for (let time = 1e-3; time < 0.13; time += 1e-3) {
    unit.stepTo(time);
    const source = 300 * Math.sin(100 * time);
    const exact = bisect((v) => v / 10 - SATURATION * Math.expm1((source - v) / THERMAL), -1, 300);
    expect(Math.abs(unit.get("v") - exact)).toBeLessThan(300e-4);
  }
  // The brief steps at the corners are held to a thousandth of the peak.
  expect(unit.get("least[0]")).toBeLessThan(300e-3);
});

test("a restored state goes on bit for bit, whatever ran in between and however time is cut", () => {
  const [unit, twin] = [stepAlone(rectifier()), stepAlone(rectifier())];
  unit.stepTo(0.02);
  const state = unit.unit.getFMUState();
  unit.stepTo(0.3);
  unit.unit.setFMUState(state);
  unit.time = 0.02;
  unit.stepTo(0.075);
  twin.stepTo(0.075);
  expect(unit.get("v")).toBe(twin.get("v"));
});

describe("ideal parts beside a junction", () => {
  /** 10 V, a switch that opens at 1 ms, and 1 mH with 1 ohm. `freewheel` is the current into the node between. */
  function chopper(freewheel: (v: Expr) => Expr) {
    const model = new Model("chopper");
    const [v, iS, iL] = ["node sw", "S1", "L1"].map((name) => model.unknown(part(name), "x"));
    const open = math`${TIME} > 1e-3`;
    model.equation({ owner: part("node sw"), f: math`${iL} - ${iS} - ${freewheel(v)}`, anchor: v });
    model.equation({
      owner: part("S1"),
      f: math`${open} ? ${iS} : 10 - ${v}`,
      vanishing: math`${open} ? ${v} - 10 : -${iS}`,
    });
    model.equation({
      owner: part("L1"),
      q: math`1e-3 * ${iL}`,
      f: math`${iL} - ${v}`,
      effort: { value: iL },
    });
    model.output("v", v);
    model.output("switch", iS);
    model.output("i", iL);
    model.accumulate("highest", { kind: "max", signal: v, from: 1.001e-3 });
    return stepAlone(model);
  }
  const peak = 10 * (1 - Math.exp(-1));

  test("the switch has no voltage, then no current, and the junction takes the current at once", () => {
    const unit = chopper((v) => junction(math`-${v}`));
    unit.stepTo(0.5e-3);
    expect(unit.get("v")).toBeCloseTo(10, 12);
    unit.stepTo(1e-3 + 1e-12);
    expect(unit.get("switch")).toBeCloseTo(0, 14);
    expect(errorOf(unit.get("i"), peak)).toBeLessThan(1e-4);
    expect(errorOf(unit.get("v"), -THERMAL * Math.log(peak / SATURATION))).toBeLessThan(1e-3);
    // The current ends, and with it the voltage jumps to zero. Nothing rings.
    unit.stepTo(10e-3);
    expect(Math.abs(unit.get("i"))).toBeLessThan(1e-9);
    expect(unit.get("highest[0]")).toBeLessThan(1e-2);
    unit.unit.terminate();
    expect(unit.warnings).toEqual([]);
  });

  test("with no path, the flux jumps and its energy is reported", () => {
    const unit = chopper((v) => stiff(math`1e-30 * tanh(-${v})`));
    unit.stepTo(2e-3);
    expect(errorOf(unit.get("jumpLoss"), 0.5e-3 * peak ** 2)).toBeLessThan(1e-3);
  });

  test("a shorted source is named", () => {
    const model = new Model("short");
    const [v, iV, iS] = ["node a", "V1", "S1"].map((name) => model.unknown(part(name), "x"));
    const closed = math`${TIME} > 1`;
    model.equation({ owner: part("node a"), f: math`${iV} + ${iS} + ${junction(math`-${v}`)}`, anchor: v });
    model.equation({ owner: part("V1"), f: math`${v} - 5` });
    model.equation({
      owner: part("S1"),
      f: math`${closed} ? ${v} : ${iS}`,
      vanishing: math`${closed} ? -${iS} : -${v}`,
    });
    model.output("i", iV);
    expect(() => stepAlone(model).stepTo(2)).toThrow(/t = 1 s, S1.*V1 contradict/);
  });
});

describe("the state of rest", () => {
  function rest(law: (v: Expr) => Expr): number {
    const model = new Model("rest");
    const v = model.unknown(part("node a"), "v");
    model.equation({ owner: part("node a"), q: math`1e-6 * ${v}`, f: law(v), start: "rest", anchor: v });
    model.output("v", v);
    return stepAlone(model).get("v");
  }

  test.each<[string, (v: Expr) => Expr, number]>([
    ["a junction fed with 1 kA", (v) => math`${junction(v)} - 1e3`, THERMAL * Math.log(1e3 / SATURATION)],
    ["a steep step far from zero", (v) => stiff(math`tanh(1e4 * (${v} - 7)) + 1e-9 * (${v} - 7)`), 7],
    [
      "a cubic on which Newton's method cycles",
      (v) => stiff(math`${v} ^ 3 - 2 * ${v} + 2`),
      -1.769292354238631,
    ],
    ["a law with no slope at the start", (v) => stiff(math`max(${v} - 3, 0) ^ 2 - 4`), 5],
    ["a law with no value at the start", (v) => stiff(math`log(${v}) - 2`), Math.exp(2)],
    ["a softplus beyond the range of exp", (v) => stiff(math`log(1 + exp(100 * ${v})) - 2000`), 20],
  ])("is found for %s", (_, law, exact) => {
    expect(errorOf(rest(law), exact)).toBeLessThan(1e-8);
  });

  test("is refused by name where there is none", () => {
    expect(() => rest((v) => stiff(math`${v} ^ 2 + 1`))).toThrow(
      /t = 0 s.*do not converge at node a.*no state of rest/,
    );
  });
});

test("a runaway fails with its time and its part", () => {
  const model = new Model("runaway");
  const y = model.unknown(part("B1"), "y");
  model.equation({ owner: part("B1"), q: y, f: stiff(math`-(${y} ^ 2)`), start: 1 });
  model.output("y", y);
  expect(() => stepAlone(model).stepTo(2)).toThrow(/t = (1|0\.9999\d*|1\.0000\d*) s.*B1/);
});

test("a window on a source's ramp is found, however narrow", () => {
  const model = new Model("window");
  const [ramp, y] = ["node ramp", "node y"].map((name) => model.unknown(part(name), "v"));
  model.equation({ owner: part("V1"), f: math`${ramp} - ${TIME}` });
  const law = stiff(math`${ramp} > 0.7 && ${ramp} < 0.701 ? 1 + ${y} * ${y} : 0`);
  model.equation({ owner: part("B1"), q: y, f: math`-${law}` });
  model.output("y", y);
  const unit = stepAlone(model);
  unit.stepTo(1);
  // The window ends early in a long step, so the value is interpolated.
  expect(errorOf(unit.get("y"), Math.tan(1e-3))).toBeLessThan(1e-3);
});

test("a law that chatters in its own loop ends the run", () => {
  const model = new Model("chatter");
  const [x, y] = ["node x", "node y"].map((name) => model.unknown(part(name), "v"));
  model.equation({ owner: part("B1"), f: math`${x} - ${stiff(math`${y} * ${y} > 4 ? 0 : 5`)}` });
  model.equation({ owner: part("C1"), q: y, f: math`${y} - ${x}` });
  model.output("y", y);
  expect(() => stepAlone(model).stepTo(10)).toThrow(/t = 0\.5\d* s.*jumps inside a feedback loop/);
});
