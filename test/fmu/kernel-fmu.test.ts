import { expect, test } from "vitest";
import { loadKernel } from "../../adapters/kernel/load-kernel.js";
import { compile } from "../../fmu/equations/compile.js";
import { parameter, TIME } from "../../fmu/equations/expression.js";
import { Model } from "../../fmu/equations/model.js";
import { math } from "../../fmu/equations/parse.js";
import { kernelFmu } from "../../fmu/kernel-fmu.js";
import { stepAlone } from "../support/step-alone.js";

const part = { name: "part" };

/** tau y' + y = u */
function lag() {
  const model = new Model("lag");
  const y = model.unknown(part, "y");
  model.equation({
    owner: part,
    q: y,
    f: math`(${y} - ${model.input("u", { start: 1 })}) / ${parameter("tau", 2)}`,
  });
  model.output("y", y);
  return model;
}

test("the result does not depend on the importer's steps", () => {
  const [once, often] = [stepAlone(lag()), stepAlone(lag())];
  once.stepTo(3);
  for (let step = 1; step <= 300; step++) often.stepTo(step / 100);
  expect(once.get("y")).toBeCloseTo(1 - Math.exp(-1.5), 15);
  expect(often.get("y")).toBe(once.get("y"));
});

test("a parameter is set before the run and tuned during it, with no new compilation", () => {
  const unit = stepAlone(lag(), { set: { tau: 1 } });
  unit.stepTo(1);
  unit.set("tau", 0.5);
  unit.stepTo(2);
  expect(unit.get("y")).toBeCloseTo(1 - Math.exp(-1 - 2), 14);
});

test("an input follows the polynomial of its derivatives, and the output gives its own", () => {
  const unit = stepAlone(lag());
  unit.set("u", 0);
  unit.set("u.d1", 3);
  unit.stepTo(1);
  const slope = new Float64Array(1);
  unit.unit.getOutputDerivatives([unit.variable("y").valueReference], [1], slope);
  expect(unit.get("y")).toBeCloseTo(3 * (1 - 2 + 2 * Math.exp(-0.5)), 14);
  expect(slope[0]).toBeCloseTo(3 * (1 - Math.exp(-0.5)), 14);
});

test("a foreseen crossing is announced, and the step returns early at it with the output unchanged", () => {
  const model = new Model("late");
  model.output("late", math`${TIME} * 4 > 1e-6`);
  const alone = stepAlone(model, { events: true });
  expect(alone.unit.updateDiscreteStates().nextEventTime).toBeCloseTo(0.25e-6, 20);
  alone.unit.enterStepMode();
  expect(alone.stepTo(1)).toMatchObject({ earlyReturn: true, eventHandlingNeeded: true });
  expect(alone.time).toBeCloseTo(0.25e-6, 20);
  expect(alone.get("late")).toBe(0);
  alone.unit.enterEventMode();
  expect(alone.get("late")).toBe(1);
});

test("a tick is evaluated again when an input changes, and counts once", () => {
  const model = new Model("sum");
  const total = model.held(part, "total");
  model.assign(model.clock(part, 1 / 60000), total, math`${total} + ${model.input("u")}`);
  model.output("total", total);
  const alone = stepAlone(model, { events: true });
  const clock = alone.variable("part.clock").valueReference;
  expect(alone.unit.getIntervalFraction(clock).interval).toEqual({ counter: 1, resolution: 60000 });
  alone.unit.setClock(clock, true);
  alone.set("u", 5);
  expect(alone.get("total")).toBe(5);
  alone.set("u", 7);
  alone.unit.updateDiscreteStates();
  expect(alone.get("total")).toBe(7);
});

test("a stiff pair keeps its slow mode to twelve digits over fifteen decades", () => {
  const model = new Model("stiff");
  const [a, b] = ["a", "b"].map((name) => model.unknown(part, name));
  model.equation({ owner: part, q: a, start: 2, f: math`1e15 * (${a} - ${b}) + ${a}` });
  model.equation({ owner: part, q: b, f: math`1e15 * (${b} - ${a})` });
  model.output("b", b);
  const unit = stepAlone(model);
  unit.stepTo(3);
  expect(unit.get("b")).toBeCloseTo(Math.exp(-1.5), 12);
});

test("a jump passes through a chain of two differentiators", () => {
  // x1 = u, x2 = x1', x3 = x2', and y' + y = x3: a unit step leaves y = -exp(-t) behind its impulse.
  const model = new Model("chain");
  const [x1, x2, x3, y] = ["x1", "x2", "x3", "y"].map((name) => model.unknown(part, name));
  model.equation({ owner: part, f: math`${x1} - 1` });
  model.equation({ owner: part, q: x1, f: math`-${x2}` });
  model.equation({ owner: part, q: x2, f: math`-${x3}` });
  model.equation({ owner: part, q: y, f: math`${y} - ${x3}` });
  model.output("y", y);
  const unit = stepAlone(model);
  unit.stepTo(1);
  expect(unit.get("y")).toBeCloseTo(-Math.exp(-1), 14);
});

test("a nonlinear rate and a nonlinear loop of high gain are followed to their closed forms", () => {
  const model = new Model("curved");
  const x = model.state(part, "x", 0.1);
  model.rate(x, math`${x} * (1 - ${x})`);
  const root = model.signal(part, "root");
  model.define(root, math`${root} + 50 * (${x} + ${x} ^ 3 - ${root} - ${root} ^ 3)`);
  model.output("root", root);
  const unit = stepAlone(model);
  unit.stepTo(4);
  expect(unit.get("root")).toBeCloseTo(1 / (1 + 9 * Math.exp(-4)), 9);
});

test("a state that grows without bound stops the run and is named", () => {
  const model = new Model("unstable");
  const x = model.state({ name: "integrator" }, "x", 1);
  model.rate(x, x);
  model.output("x", x);
  expect(() => stepAlone(model).stepTo(1000)).toThrow(
    /At t = 7\d\d.* integrator is no longer a finite number/,
  );
});

test("a call in the wrong state, a damaged program and another model's state are refused", () => {
  expect(() => stepAlone(lag()).unit.exitInitializationMode()).toThrow(
    /may not be called in the state Step Mode/,
  );

  const compiled = compile(lag());
  compiled.program[100] ^= 1;
  expect(() => kernelFmu(loadKernel(), compiled).instantiate({ instanceName: "lag" })).toThrow(/damaged/);

  const other = lag();
  other.output("one", 1);
  const { unit } = stepAlone(lag());
  const bytes = unit.serializeFMUState(unit.getFMUState());
  expect(() => stepAlone(other).unit.deserializeFMUState(bytes)).toThrow(/another model/);
  bytes[40] ^= 1;
  expect(() => unit.deserializeFMUState(bytes)).toThrow(/damaged/);
});
