import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect, test } from "vitest";
import { loadModel } from "../../index.js";

const FOLDER = fileURLToPath(new URL("converters", import.meta.url));
const AGREEMENT = 2e-3;
/** ngspice counts as converged when doubling its longest step moves no measure by more than this. */
const CONVERGENCE = 1e-3;

const scratch = mkdtempSync(join(tmpdir(), "ngspice-"));
afterAll(() => rmSync(scratch, { recursive: true }));

/** Runs a netlist with its longest step multiplied by `stretch`. */
function ngspice(netlist: string, stretch: number): Map<string, number> {
  // This mode reads D(Ron Roff Vfwd) as a piecewise-linear diode.
  writeFileSync(join(scratch, ".spiceinit"), "set ngbehavior=lta\n");
  const stretched = netlist.replace(
    /^(\.tran \S+ \S+ \S+) (\S+) uic$/m,
    `.options method=gear\n$1 {${stretch}*$2} uic`,
  );
  writeFileSync(join(scratch, "circuit.cir"), stretched);
  const { stdout } = spawnSync("ngspice", ["-b", "circuit.cir"], {
    cwd: scratch,
    encoding: "utf8",
    timeout: 100_000,
  });
  return new Map(
    [...stdout.matchAll(/^(\w+)\s*=\s*(\S+)/gm)].map(([, name, value]) => [name, Number(value)]),
  );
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
