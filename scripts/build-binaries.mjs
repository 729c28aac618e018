// Builds the kernel as the shared library of exported FMUs, into build/binaries/<platform>/.
// For this machine's platform, and for those that are named, or --all. One library serves FMI 2 and FMI 3.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { kernelFlags, root, zig } from "./zig.mjs";

/** By FMI 3's name. glibc 2.17 is that of the oldest Linux systems that simulators still support. */
const PLATFORMS = [
  { name: "x86_64-linux", node: "x64-linux", target: "x86_64-linux-gnu.2.17", file: "kernel.so" },
  { name: "aarch64-linux", node: "arm64-linux", target: "aarch64-linux-gnu.2.17", file: "kernel.so" },
  { name: "x86_64-darwin", node: "x64-darwin", target: "x86_64-macos.11.0", file: "kernel.dylib" },
  { name: "aarch64-darwin", node: "arm64-darwin", target: "aarch64-macos.11.0", file: "kernel.dylib" },
  { name: "x86_64-windows", node: "x64-win32", target: "x86_64-windows-gnu", file: "kernel.dll" },
];

const kernel = join(root, "fmu", "kernel");
const output = join(root, "build", "binaries");
const files = readdirSync(kernel, { recursive: true })
  .filter((name) => /\.[ch]$/.test(name))
  .sort()
  .map((name) => join(kernel, name));

/** A library from other sources would not fit the programs that the compiler writes. */
function removeStale() {
  const hash = createHash("sha256");
  for (const file of [...files, fileURLToPath(import.meta.url)]) hash.update(readFileSync(file));
  const [stamp, digest] = [join(output, "sources.sha256"), hash.digest("hex")];
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  rmSync(output, { recursive: true, force: true });
  mkdirSync(output, { recursive: true });
  writeFileSync(stamp, digest);
}

function build({ name, target, file }) {
  if (existsSync(join(output, name, file))) return;
  const scratch = join(root, "build", `partial-${name}`);
  mkdirSync(scratch, { recursive: true });
  const flags = [...kernelFlags, "-O2", "-s", "-shared", "-fPIC", "-fvisibility=hidden"];
  // A macOS library would otherwise be named after the folder that it was built in.
  if (file.endsWith(".dylib")) flags.push(`-Wl,-install_name,@rpath/${file}`);
  const sources = files.filter((source) => source.endsWith(".c"));
  zig("cc", "-target", target, ...flags, ...sources, "-lm", "-o", join(scratch, file));
  mkdirSync(join(output, name), { recursive: true });
  renameSync(join(scratch, file), join(output, name, file));
  rmSync(scratch, { recursive: true });
}

const words = process.argv.slice(2);
const isWanted = ({ name, node }) =>
  words.includes("--all") || words.includes(name) || node === `${process.arch}-${process.platform}`;
removeStale();
PLATFORMS.filter(isWanted).forEach(build);
