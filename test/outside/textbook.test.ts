import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { loadModel } from "../../index.js";
import { runNgspice, tightened } from "./ngspice.js";

const FOLDER = fileURLToPath(new URL("textbook", import.meta.url));
const AGREEMENT = 5e-3;
/** ngspice counts as converged when doubling its longest step moves no measure by more than this. */
const CONVERGENCE = 2e-3;

test.each(readdirSync(FOLDER))("%s agrees with converged ngspice", (file) => {
  const path = join(FOLDER, file);
  const { measures } = loadModel(path).run();
  const [fine, coarse] = [0.25, 0.5].map((stretch) =>
    runNgspice(tightened(readFileSync(path, "utf8"), stretch), "psa"),
  );
  expect(Object.keys(measures).length).toBe(3);
  for (const [name, value] of Object.entries(measures)) {
    const reference = fine.get(name)!;
    expect(Math.abs(coarse.get(name)! / reference - 1), `ngspice's ${name}`).toBeLessThan(CONVERGENCE);
    expect(Math.abs(value! / reference - 1), `${name} is ${value}, not ${reference}`).toBeLessThan(AGREEMENT);
  }
});
