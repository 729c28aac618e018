import { add, before } from "../fmu/equations/expression.js";
import { defineBlock, INITIAL, INPUT, SAMPLING, type Block } from "./block.js";

const sample = defineBlock({
  type: "sample",
  description: "Takes its input at each tick and holds it.",
  keys: { in: INPUT, ...SAMPLING, initial: INITIAL },
  build({ in: input, period, delay, initial }, { model, owner }) {
    const y = model.held(owner, "y", initial);
    model.assign(model.clock(owner, period, delay), y, input);
    return y;
  },
});

const unitDelay = defineBlock({
  type: "unit-delay",
  description: "At each tick, gives the input of the tick before.",
  keys: { in: INPUT, ...SAMPLING, initial: INITIAL },
  build({ in: input, period, delay, initial }, { model, owner }) {
    const clock = model.clock(owner, period, delay);
    const stored = model.held(owner, "stored", initial);
    const y = model.held(owner, "y", initial);
    model.assign(clock, y, before(stored));
    model.assign(clock, stored, input);
    return y;
  },
});

const counter = defineBlock({
  type: "counter",
  description: "Counts ticks. It is 1 after the first.",
  keys: SAMPLING,
  build({ period, delay }, { model, owner }) {
    const count = model.held(owner, "count");
    model.assign(model.clock(owner, period, delay), count, add(count, 1));
    return count;
  },
});

export const SAMPLED: readonly Block[] = [sample, unitDelay, counter];
