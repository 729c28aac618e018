// Builds the kernel natively with warnings as errors and with ASan and UBSan, and runs the reference cases on it.
// It needs gcc (or the compiler in CC) and a finished `npm run build`.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { KernelHost } from "../dist/fmu/kernel-host.js";
import { loadModel } from "../dist/index.js";
import { kernelFlags, kernelSources, root } from "./zig.mjs";

const folder = join(root, "build", "sanitized");
const runner = join(folder, "run-program");
const warnings = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wstrict-prototypes", "-Werror"];
const sanitizers = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"];
/** The sanitizers are slow, so the long cases and the benchmarks are cut to this many seconds. */
const LONGEST = {
  "bench/circuits": 1e-3,
  "test/cases/switching": 4e-3,
  "test/cases/system": 20e-3,
  "test/outside/textbook": 0.2e-3,
  "examples/buck": 2e-3,
};

function run(command, words) {
  const { status, error, stdout, stderr } = spawnSync(command, words, { encoding: "utf8" });
  if (status !== 0) console.error(error?.message ?? stdout + stderr);
  return status === 0;
}

/** The program of a model with all its units fused, its energy balance and its waveforms, as the kernel gets it. */
function programOf(file) {
  const { lend } = KernelHost.prototype;
  let program;
  KernelHost.prototype.lend = function (bytes, use) {
    program ??= bytes;
    return lend.call(this, bytes, use);
  };
  const simulation = loadModel(file).start({ fused: true, energy: true, onRow() {} });
  KernelHost.prototype.lend = lend;
  return { program, stop: simulation.stop };
}

mkdirSync(folder, { recursive: true });
const sources = [...kernelSources, join(root, "test", "fmu", "kernel", "run-program.c")];
if (
  !run(process.env.CC ?? "gcc", [
    ...kernelFlags,
    ...warnings,
    ...sanitizers,
    "-O1",
    "-g",
    ...sources,
    "-lm",
    "-o",
    runner,
  ])
)
  process.exit(1);

let [clean, faulty] = [0, 0];
for (const [place, longest] of Object.entries(LONGEST)) {
  const isModel = (name) =>
    place.startsWith("examples") ? name === "system.yaml" : /\.(cir|yaml)$/.test(name);
  for (const name of readdirSync(join(root, place)).filter(isModel)) {
    const { program, stop } = programOf(join(root, place, name));
    const file = join(folder, `${basename(name)}.program`);
    writeFileSync(file, program);
    if (run(runner, [file, String(Math.min(stop, longest))])) clean += 1;
    else console.error(`${place}/${name} fails under the sanitizers (${(faulty += 1)} so far).`);
  }
}
console.log(`The kernel ran ${clean} programs cleanly, and ${faulty} not.`);
process.exit(faulty > 0 || clean === 0 ? 1 : 0);
