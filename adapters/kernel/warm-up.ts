import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setFlagsFromString } from "node:v8";
import { KernelHost } from "../../fmu/kernel-host.js";
import { loadKernel } from "./load-kernel.js";

/** Bytes of code that a function runs before V8 optimises it. The default is sixty times this. */
const TIERING_BUDGET = 30_000;
/** Two hundred periods of the converter in `scripts/build-warm-up.mjs`, s. */
const DURATION = 2e-3;

/**
 * V8 runs WebAssembly at less than half speed until it has optimised the busy functions, which takes longer than
 * many a simulation. A moment's work on a small converter starts that in the background, while the command is still
 * loading its modules and reading the model. It sets a flag of the whole process, so the library does not do it.
 */
export function warmUpKernel(): void {
  setFlagsFromString(`--wasm-tiering-budget=${TIERING_BUDGET}`);
  const program = readFileSync(createRequire(import.meta.url).resolve("#warm-up.program"));
  const host = new KernelHost(loadKernel());
  const { calls } = host;
  const unit = host.lend(program, (address) => calls.hostInstantiate(address, program.length, 0, 0));
  const results = host.allocate(16);
  calls.fmi3EnterInitializationMode(unit, 0, 0, 0, 0, 0);
  calls.fmi3ExitInitializationMode(unit);
  calls.fmi3DoStep(unit, 0, DURATION, 0, results + 8, results + 9, results + 10, results);
}
