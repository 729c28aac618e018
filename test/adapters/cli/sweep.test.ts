import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parquetReadObjects } from "hyparquet";
import { describe, expect, it, vi } from "vitest";
import { scratchFolder } from "../../support/scratch-folder.js";

const COMMAND = resolve("dist/adapters/cli/main.js");
const RC = `rc\n.param r=1k c=1u t=1m rise=0\nV1 in 0 PULSE(0 1 0 {rise} 0 1m 2m)\nR1 in out {r}\nC1 out 0 {c}\n.tran 1u {t} uic
.meas tran top max v(out)\n.meas tran miss param (top - 0.5) * (top - 0.5)\n`;
const charged = (r: number, c = 1e-6, t = 1e-3) => 1 - Math.exp(-t / (r * c));

function inFolder() {
  const path = scratchFolder({ "rc.cir": RC });
  const words = (line: string) => [COMMAND, "sweep", "rc.cir", ...line.split(" ")];
  const sweep = (line: string) => spawnSync(process.execPath, words(line), { cwd: path(), encoding: "utf8" });
  return {
    path,
    words,
    sweep,
    json: (line: string) => JSON.parse(sweep(`${line} --json --threads 1`).stdout),
  };
}

describe("commutate sweep", () => {
  it("crosses lists and grids, and makes a failed point a row", () => {
    const { rows, warnings } = inFolder().json("--vary rise=0,-1 --vary R=log(100,10k,3)");
    expect(rows.map((row: any) => Object.values(row.parameters).join())).toEqual([
      "0,100",
      "0,1000",
      "0,10000",
      "-1,100",
      "-1,1000",
      "-1,10000",
    ]);
    for (const { parameters, measures } of rows.slice(0, 3))
      expect(measures.top).toBeCloseTo(charged(parameters.r), 12);
    expect(rows[3]).toMatchObject({
      measures: { top: null },
      error: expect.stringContaining("must not be negative"),
    });
    expect(warnings).toEqual([expect.stringContaining("3 of 6 points failed")]);
  });

  it("compiles again for a parameter that sets the stop time", () => {
    for (const { parameters, measures } of inFolder().json("--vary t=0.25m,0.5m").rows)
      expect(measures.top).toBeCloseTo(charged(1e3, 1e-6, parameters.t), 12);
  });

  it("finds the worst corners of the steady state", () => {
    const { summary, rows } = inFolder().json("--vary r=10% --vary c=normal(1u,0.1u) --corners --steady");
    expect(rows).toHaveLength(4);
    expect(summary.top.max).toBeCloseTo(1 / (1 + Math.exp(-1 / (0.9 * 0.7))), 8);
    expect(summary.top.min).toBeCloseTo(1 / (1 + Math.exp(-1 / (1.1 * 1.3))), 8);
  });

  it("runs a netlist's .step cards, through its operating point too", () => {
    const path = scratchFolder({
      "d.cir":
        "divider\n.param a=1 b=1\nV1 in 0 6\nR1 in out {a}\nR2 out 0 {b}\n.step param a list 1 2\n.step param b list 1 4\n.op\n",
    });
    const { stdout } = spawnSync(
      process.execPath,
      [COMMAND, "sweep", path("d.cir"), "--json", "--threads", "1"],
      { encoding: "utf8" },
    );
    const outputs = JSON.parse(stdout).rows.map(
      ({ measures }: any) => Object.entries(measures).find(([name]) => name.includes("v(out)"))![1],
    );
    expect(outputs).toEqual([3, 2, 4.8, 4].map((value) => expect.closeTo(value, 9)));
  });

  it("searches a range", () => {
    const { best } = inFolder().json("--vary r=100..10k --minimize miss");
    expect(best.parameters.r / (1000 / Math.LN2)).toBeCloseTo(1, 4);
  });

  it("writes Parquet", async () => {
    const { sweep, path } = inFolder();
    expect(sweep("--vary rise=0,-1 --out t.parquet --threads 1").status).toBe(0);
    expect(
      await parquetReadObjects({ file: new Uint8Array(readFileSync(path("t.parquet"))).buffer }),
    ).toMatchObject([
      { rise: 0, top: expect.closeTo(charged(1e3), 12), error: null },
      { rise: -1, top: null, error: expect.any(String) },
    ]);
  });

  it("gives one table on one thread, on two, and after being killed", async () => {
    const { sweep, path, words } = inFolder();
    const draw = "--vary r=5% --vary c=normal(2%) --runs 150 --seed 7";
    sweep(`${draw} --threads 1 --out one.csv`);
    const child = spawn(process.execPath, words(`${draw} --threads 2 --out two.csv`), { cwd: path() });
    const ended = once(child, "exit");
    const lines = () => readFileSync(path("two.csv.partial"), "utf8").split("\n").length;
    await vi.waitFor(() => expect(existsSync(path("two.csv")) || lines() > 20).toBe(true), {
      timeout: 100_000,
      interval: 5,
    });
    child.kill("SIGKILL");
    await ended;
    const kept = existsSync(path("two.csv.partial")) ? lines() - 2 : 0;
    if (kept) appendFileSync(path("two.csv.partial"), '["1,2",{"meas');
    expect(JSON.parse(sweep(`${draw} --threads 2 --out two.csv --json`).stdout).stats).toMatchObject({
      points: 150,
      resumed: kept,
    });
    expect(readFileSync(path("two.csv"), "utf8")).toBe(readFileSync(path("one.csv"), "utf8"));
    expect(readFileSync(path("one.csv"), "utf8")).toMatch(/^r,c,top,miss,error,warnings\n/);
    expect(existsSync(path("two.csv.partial"))).toBe(false);
  });

  it.each([
    ["--vary rr=1,2", /Did you mean "r"/],
    ["--vary r=5%", /--runs N/],
    ["--vary r=1:5:1", /lin\(FROM,TO,COUNT\)/],
    ["--vary r=1..2 --minimize tip", /Did you mean "top"/],
  ])("refuses %s", (line, message) => {
    expect(inFolder().sweep(line)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });
});
