// Times Commutate and ngspice on the same netlists: node bench/speed.mjs [NAME...]
// A wrong answer has no time. ngspice runs at the setting in each file's "ngspice:" comment.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { commutate, timed } from "./measure.mjs";

const CIRCUITS = fileURLToPath(new URL("circuits", import.meta.url));
const REPEATS = 3;

const repeat = (run) => Array.from({ length: REPEATS }, run);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function isRight(netlist, valueOf) {
  const rules = [...netlist.matchAll(/^\* expect (\S+) = (\S+) rtol=(\S+)/gm)];
  return rules.every(([, name, value, tolerance]) => Math.abs(valueOf(name) / value - 1) <= tolerance);
}

function timeNgspice(netlist) {
  const [, step, options] = /^\* ngspice: max step ([^\s,]+)(?:, options (.*))?/m.exec(netlist) ?? [];
  if (!step) return undefined;
  const folder = mkdtempSync(join(tmpdir(), "commutate-bench-"));
  const tuned = netlist.replace(
    /^(\.tran \S+ \S+)( [\d.]\S*)?(?: [\d.]\S*)?(.*)$/im,
    (_, card, start = " 0", rest) =>
      [`${card}${start} ${step}${rest}`, ...(options ? [`.options ${options}`] : [])].join("\n"),
  );
  try {
    writeFileSync(join(folder, ".spiceinit"), "set ngbehavior=lta\n");
    writeFileSync(join(folder, "circuit.cir"), tuned);
    const runs = repeat(() => timed("ngspice", ["-b", "circuit.cir"], { cwd: folder }));
    const valueOf = (name) => Number(new RegExp(`^${name}\\s*=\\s*(\\S+)`, "im").exec(runs[0].stdout)?.[1]);
    return isRight(netlist, valueOf) ? median(runs.map(({ seconds }) => seconds)) : NaN;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function compare(name) {
  const file = join(CIRCUITS, `${name}.cir`);
  const netlist = readFileSync(file, "utf8");
  const runs = repeat(() => commutate(file));
  if (!isRight(netlist, (measure) => runs[0].measures[measure.toLowerCase()])) {
    process.exitCode = 1;
    return { "engine s": "wrong answer" };
  }
  const engine = median(runs.map(({ stats }) => stats.seconds));
  const peer = timeNgspice(netlist);
  const short = (value) => Number(value.toPrecision(3));
  return {
    "engine s": short(engine),
    "process s": short(median(runs.map(({ seconds }) => seconds))),
    ...(peer !== undefined && { "ngspice s": short(peer) || "wrong answer" }),
    ...(peer && { "ngspice / engine": short(peer / engine) }),
  };
}

const names =
  process.argv.length > 2
    ? process.argv.slice(2)
    : readdirSync(CIRCUITS).map((file) => basename(file, ".cir"));
console.table(Object.fromEntries(names.map((name) => [name, compare(name)])));
