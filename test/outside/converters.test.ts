import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { loadModel } from "../../index.js";
import { runNgspice } from "./ngspice.js";

const FOLDER = fileURLToPath(new URL("converters", import.meta.url));
const AGREEMENT = 2e-3;
/** ngspice counts as converged when doubling its longest step moves no measure by more than this. */
const CONVERGENCE = 1e-3;

/** Runs a netlist with its longest step multiplied by `stretch`, in the mode that reads D(Ron Roff Vfwd). */
function ngspice(netlist: string, stretch: number): Map<string, number> {
  const stretched = netlist.replace(
    /^(\.tran \S+ \S+ \S+) (\S+) uic$/m,
    `.options method=gear\n$1 {${stretch}*$2} uic`,
  );
  return runNgspice(stretched, "lta");
}

test.each(readdirSync(FOLDER))("%s agrees with converged ngspice", (file) => {
  const path = join(FOLDER, file);
  const { measures } = loadModel(path).run();
  const [fine, coarse] = [1, 2].map((stretch) => ngspice(readFileSync(path, "utf8"), stretch));
  expect(Object.keys(measures).length).toBeGreaterThanOrEqual(3);
  for (const [name, value] of Object.entries(measures)) {
    const reference = fine.get(name)!;
    expect(Math.abs(coarse.get(name)! / reference - 1), `ngspice's ${name}`).toBeLessThan(CONVERGENCE);
    expect(Math.abs(value! / reference - 1), `${name} is ${value}, not ${reference}`).toBeLessThan(AGREEMENT);
  }
});
