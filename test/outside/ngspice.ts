import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Runs a netlist in one of ngspice's compatibility modes, and gives every `name = number` that it prints. */
export function runNgspice(netlist: string, behaviour?: "lta" | "psa"): Map<string, number> {
  const folder = mkdtempSync(join(tmpdir(), "ngspice-"));
  try {
    writeFileSync(join(folder, ".spiceinit"), behaviour ? `set ngbehavior=${behaviour}\n` : "");
    writeFileSync(join(folder, "circuit.cir"), netlist);
    const { stdout } = spawnSync("ngspice", ["-b", "circuit.cir"], {
      cwd: folder,
      encoding: "utf8",
      timeout: 100_000,
    });
    return new Map(
      [...stdout.matchAll(/^(\S+?)\s*=\s*(\S+)/gm)].map(([, name, value]) => [name, Number(value)]),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** A textbook netlist without its loose options, and with `stretch` times its `.TRAN` step as the longest step. */
export function tightened(netlist: string, stretch: number): string {
  return netlist
    .replace(/^\.PROBE\n/m, "")
    .replace(/^\.OPTIONS.*$/m, ".options method=gear reltol=1e-4 abstol=1e-8 vntol=1e-5 itl4=200")
    .replace(/^\.TRAN (\S+) (\S+).*?( UIC)?$/m, `.tran $1 $2 0 {${stretch}*$1}$3`);
}
