// Builds the kernel as WebAssembly, into build/kernel.wasm.
import { mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { kernelFlags, kernelSources, root, zig } from "./zig.mjs";

const output = join(root, "build", "kernel.wasm");
const partial = join(root, "build", `kernel-${process.pid}.wasm`);
const target = [
  "-target",
  "wasm32-wasi",
  "-mexec-model=reactor",
  "-msimd128",
  "-mbulk-memory",
  "-mnontrapping-fptoint",
];
const symbols = process.argv.includes("--names") ? [] : ["-s"];

mkdirSync(join(root, "build"), { recursive: true });
zig("cc", ...target, ...kernelFlags, "-O2", ...symbols, ...kernelSources, "-o", partial);
renameSync(partial, output);
