import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

let kernel: WebAssembly.Module | undefined;

/** The WebAssembly kernel that the build left in the package, compiled once per process. */
export function loadKernel(): WebAssembly.Module {
  kernel ??= new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve("#kernel.wasm")));
  return kernel;
}
