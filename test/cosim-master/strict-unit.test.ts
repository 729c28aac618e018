import { expect, it } from "vitest";
import type { Unit } from "../../fmu/unit.js";
import { ForbiddenCall } from "../support/strict-unit.js";
import { ticking } from "./mock-system.js";
import { mockFmu } from "./mock-unit.js";

const [CONTINUOUS, DISCRETE, OUTPUT, CLOCK] = [0, 1, 2, 3];
const buffer = new Float64Array(1);

function stepping(): Unit {
  const unit = mockFmu({
    ...ticking(1),
    degree: 0,
    start: { next: 3 },
    continuousInputs: ["u"],
    discreteInputs: ["gate"],
    continuousOutputs: { y: (v) => v.u },
  }).instantiate({ instanceName: "unit", eventModeUsed: true });
  unit.enterInitializationMode(0, 5);
  unit.exitInitializationMode();
  unit.updateDiscreteStates();
  unit.enterStepMode();
  return unit;
}

const nothing = () => {};
const enterEvent = (unit: Unit) => unit.enterEventMode();

it.each<[string, (unit: Unit) => unknown, (unit: Unit) => unknown]>([
  [
    "a get after a set in Step Mode",
    (unit) => unit.setFloat64([CONTINUOUS], [1]),
    (unit) => unit.getFloat64([OUTPUT], buffer),
  ],
  ["a discrete input set in Step Mode", nothing, (unit) => unit.setFloat64([DISCRETE], [1])],
  ["an output that is set", enterEvent, (unit) => unit.setFloat64([OUTPUT], [1])],
  ["a clock set in Step Mode", nothing, (unit) => unit.setClock(CLOCK, true)],
  ["a step of no length", nothing, (unit) => unit.doStep(0, 0)],
  ["a step from another time", nothing, (unit) => unit.doStep(1, 1)],
  ["a step past nextEventTime", nothing, (unit) => unit.doStep(0, 4)],
  ["a step in Event Mode", enterEvent, (unit) => unit.doStep(0, 1)],
  ["an event with no update", enterEvent, (unit) => unit.enterStepMode()],
  ["a state that is never freed", (unit) => unit.getFMUState(), (unit) => unit.freeInstance()],
  ["a step after the end", (unit) => unit.terminate(), (unit) => unit.doStep(0, 1)],
])("the strict checker finds %s", (_, allowed, forbidden) => {
  const unit = stepping();
  allowed(unit);
  expect(() => forbidden(unit)).toThrow(ForbiddenCall);
});
