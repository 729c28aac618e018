import { mul, select, sub } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";
import { defineBlock, FREQUENCY, INITIAL, type Block } from "./block.js";

const constant = defineBlock({
  type: "constant",
  description: "A constant.",
  keys: { value: { kind: "value", description: "The output." } },
  build: ({ value }) => value,
});

const step = defineBlock({
  type: "step",
  description: "Steps from initial to final at a given time.",
  keys: {
    time: { kind: "value", unit: "s", description: "The time of the step." },
    initial: INITIAL,
    final: { kind: "value", default: 1, description: "The output from then on." },
  },
  build({ time, initial, final }, { model, owner }) {
    const done = model.held(owner, "done", math`${time} <= 0`);
    const timer = model.timer(owner, math`${time} > 0 ? ${time} : ${Infinity}`);
    model.assign(timer, done, 1);
    model.assign(timer, timer.due, Infinity);
    return select(done, final, initial);
  },
});

const sine = defineBlock({
  type: "sine",
  description: "y = offset + amplitude * sin(2 pi frequency t + phase).",
  keys: {
    frequency: FREQUENCY,
    amplitude: { kind: "value", default: 1, description: "The peak value." },
    phase: { kind: "value", unit: "deg", default: 0, description: "The angle at time zero." },
    offset: { kind: "value", default: 0, description: "The mean value." },
  },
  build({ frequency, amplitude, phase, offset }, { model, owner }) {
    // An oscillator is linear, so it is propagated exactly; sin(time) would not be.
    const omega = mul(2 * Math.PI, frequency);
    const sin = model.state(owner, "sin", math`sin(${phase} * pi / 180)`);
    const cos = model.state(owner, "cos", math`cos(${phase} * pi / 180)`);
    model.rate(sin, math`${omega} * ${cos}`);
    model.rate(cos, math`-${omega} * ${sin}`);
    return math`${offset} + ${amplitude} * ${sin}`;
  },
});

const pulse = defineBlock({
  type: "pulse",
  description: "A train of pulses: max for the first part of each period, min for the rest.",
  keys: {
    period: { kind: "value", unit: "s", range: { above: 0 }, description: "The time between rising edges." },
    width: { kind: "value", unit: "s", range: { atLeast: 0 }, description: "The length of a pulse." },
    delay: {
      kind: "value",
      unit: "s",
      default: 0,
      range: { atLeast: 0 },
      description: "The time of the first rising edge.",
    },
    min: { kind: "value", default: 0, description: "The output between pulses." },
    max: { kind: "value", default: 1, description: "The output during a pulse." },
  },
  build({ period, width, delay, min, max }, { model, owner, require }) {
    require(math`${width} <= ${period}`, 'has a "width" longer than its "period". Both are in seconds.');
    // The pulse of full width never falls, and that of no width never rises.
    const fallAfter = math`${width} < ${period} ? ${width} : ${Infinity}`;
    const high = model.held(owner, "high", math`${delay} == 0 && ${width} > 0`);
    const timer = model.timer(
      owner,
      math`${width} == 0 ? ${Infinity} : ${delay} > 0 ? ${delay} : ${fallAfter}`,
    );
    // Each edge is computed from the number of its period, so rounding does not add up.
    const cycle = math`round((${timer.due} - ${delay} - (${high} ? 0 : ${width})) / ${period})`;
    const fall = math`${delay} + ${cycle} * ${period} + ${width}`;
    const rise = math`${delay} + (${cycle} + 1) * ${period}`;
    model.assign(timer, high, sub(1, high));
    model.assign(timer, timer.due, math`!${high} ? ${rise} : ${width} < ${period} ? ${fall} : ${Infinity}`);
    return select(high, max, min);
  },
});

export const SOURCES: readonly Block[] = [constant, step, sine, pulse];
