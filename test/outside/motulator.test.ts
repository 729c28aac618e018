import { execFileSync } from "node:child_process";
import { beforeAll, it } from "vitest";
import { expectMeasures } from "../electrical/simulate.js";
import { PYTHON } from "./python.js";

let reference: Record<string, number[][]>;
beforeAll(() => {
  const options = { encoding: "utf8", env: { ...process.env, MPLBACKEND: "Agg" } } as const;
  reference = JSON.parse(execFileSync(PYTHON, ["test/outside/motulator_transients.py"], options));
}, 120_000);

it.each([
  ["induction", 326, 50, "induction-machine p=2 rs=3.7 rr=2.5 llr=23m lm=0.34 fluxsat=1.2"],
  ["pmsm", 60, 10, "pmsm p=3 rs=3.6 ld=36m lq=51m flux=0.545"],
])("a direct start of the %s machine matches motulator", (name, peak, frequency, machine) => {
  const supply = [..."abc"].map((x, k) => `V${x} ${x} 0 SIN(0 ${peak} ${frequency} 0 0 ${90 - 120 * k})`);
  const expected = reference[name].flatMap(([time, ...values]) =>
    ["i(X1.torque)", "v(w)", "i(X1.a)"].map((signal, k) => [`find ${signal} at=${time}`, values[k]]),
  );
  const netlist = [...supply, `X1 a b c w ${machine} j=15m`, ".tran 1m 0.1 uic"].join("\n");
  expectMeasures(netlist, Object.fromEntries(expected), 1e-6);
});
