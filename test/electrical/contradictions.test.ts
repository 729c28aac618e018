import { expect, test } from "vitest";
import { parseModel } from "../../index.js";
import { IDEAL_MODELS } from "./simulate.js";

const GATES = "Vup up 0 PULSE(0 1 1m 0 0)\nVdown down 0 PULSE(1 0 1m 0 0)\nRother up 0 1";

test.each([
  ["a shorted source", "V1 a 0 10\nS1 a 0 up 0 CLOSER", ["V1", "S1"]],
  ["shoot-through", "V1 p 0 10\nS1 p x up 0 CLOSER\nS2 x 0 up 0 CLOSER\nL1 x 0 1m", ["V1", "S1", "S2"]],
  ["an opened current source", "I1 0 a 2\nS1 a 0 down 0 CLOSER", ["I1", "S1"]],
  ["a current source against a diode", "I1 0 a 2\nS1 a 0 down 0 CLOSER\nD1 0 a IDEAL", ["I1", "S1", "D1"]],
])("%s stops at its time, and names the parts in it and no others", (_, circuit, parts) => {
  const model = parseModel(["Test", circuit, GATES, IDEAL_MODELS, ".tran 1u 2m uic"].join("\n"), "netlist");
  let message = "";
  try {
    model.run();
  } catch (error) {
    message = (error as Error).message;
  }
  expect(message).toMatch(/At t = 0\.001 s/);
  expect(message.match(/\b[VISDLR](\d|up|down|other)\b/g)?.sort()).toEqual(parts.sort());
});
