import { expect, test } from "vitest";
import { parseModel, SimulationError } from "../../index.js";
import { Model } from "../../fmu/equations/model.js";
import { math } from "../../fmu/equations/parse.js";
import { randomNetwork, STOP } from "../support/random-network.js";
import { stepAlone } from "../support/step-alone.js";

test("a decay that a piece leaps is still there for an importer that looks into it, or cuts it short", () => {
  const model = new Model("fast");
  const part = { name: "part" };
  const y = model.unknown(part, "y");
  model.equation({ owner: part, q: y, f: math`1e12 * (${y} - ${model.input("u", { start: 1 })})` });
  model.output("y", y);
  const unit = stepAlone(model);
  unit.stepTo(1e-12);
  expect(unit.get("y")).toBeCloseTo(1 - Math.exp(-1), 14);
  unit.set("u", 0);
  unit.stepTo(3e-12);
  expect(unit.get("y")).toBeCloseTo((1 - Math.exp(-1)) * Math.exp(-2), 14);
});

test("random networks end in the same state whether their transients are observed or leapt", () => {
  let compared = 0;
  for (let seed = 0; seed < 200; seed++) {
    const parts = randomNetwork(seed);
    const stores = parts.filter(({ name }) => "LC".includes(name[0]));
    const finals = stores.map(
      ({ name, from, to }) =>
        `.meas tran ${name} find ${name[0] === "L" ? `i(${name})` : `v(${from},${to})`} at=${0.99 * STOP}`,
    );
    const netlist = ["Leap", ...parts.map(({ card }) => card), `.tran 1u ${STOP} uic`, ...finals].join("\n");
    const watches = stores.map(({ name }) => `.meas tran mean${name} avg i(${name})`);
    try {
      const [leapt, observed] = [[], watches].map(
        (cards) => parseModel([netlist, ...cards].join("\n"), "netlist").run().measures,
      );
      for (const [name, value] of Object.entries(leapt)) {
        expect(Math.abs(observed[name]! - value!), `${name} of seed ${seed}`).toBeLessThan(
          1e-8 * (1 + Math.abs(value!)),
        );
        compared += 1;
      }
    } catch (error) {
      if (!(error instanceof SimulationError && error.message.includes("contradict"))) throw error;
    }
  }
  expect(compared).toBeGreaterThan(200);
});
