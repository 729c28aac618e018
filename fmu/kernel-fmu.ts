import type { CompiledUnit } from "./equations/compile.js";
import type { Fmu } from "./unit.js";

/** Makes a compiled unit runnable on the WebAssembly kernel. */
export declare function kernelFmu(kernel: WebAssembly.Module, compiled: CompiledUnit): Fmu;
