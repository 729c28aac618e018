import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { InputError, type Place } from "../../fmu/errors.js";

const TOOLS = {
  c: { variable: "CC", commands: ["cc", "gcc", "clang", "zig cc"] },
  cpp: { variable: "CXX", commands: ["c++", "g++", "clang++", "zig c++"] },
  emscripten: { variable: "EMCC", commands: ["emcc"] },
};
export type Tool = keyof typeof TOOLS;

const GET_COMPILER =
  'Install one ("apt install g++" on Debian and Ubuntu, "xcode-select --install" on macOS), or put zig on the PATH.';
const REMEDIES: Record<Tool, string> = {
  c: `a C compiler. ${GET_COMPILER}`,
  cpp: `a C++ compiler, once, to build the loader for native code. ${GET_COMPILER}`,
  emscripten: 'Emscripten. Install it ("apt install emscripten", or emsdk), so that emcc is on the PATH.',
};
const SHOWN_LINES = 20;
const LONGEST_REPORT = 2 ** 26;

/** The command's words: from its variable, or else the first that is on the PATH. */
export function findTool(tool: Tool): string[] | undefined {
  const { variable, commands } = TOOLS[tool];
  const chosen = process.env[variable]?.trim();
  if (chosen) return existsSync(chosen) ? [chosen] : chosen.split(/\s+/);
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return commands
    .map((command) => command.split(" "))
    .find(([program]) => folders.some((folder) => existsSync(join(folder, program))));
}

/** What is being built, such as `The controller "pi"`, and where the user asked for it. */
export interface Subject {
  readonly what: string;
  readonly place?: Place;
}

/** Runs a compiler, and gives its warnings. The first error is thrown with the place that the compiler names. */
export function runCompiler(tool: Tool, words: readonly string[], { what, place }: Subject): string[] {
  const [program, ...first] = findTool(tool) ?? [];
  const run =
    program === undefined
      ? undefined
      : spawnSync(program, [...first, ...words], {
          encoding: "utf8",
          maxBuffer: LONGEST_REPORT,
          env: { ...process.env, LC_ALL: "C" },
        });
  if (!run || run.error) throw new InputError(`${what} needs ${REMEDIES[tool]}`, place);
  const lines = run.stderr.trimEnd().split("\n");
  if (run.status === 0)
    return lines.flatMap((line) => /^(.+:\d+:\d+: )warning: (.*)/.exec(line)?.slice(1).join("") ?? []);
  for (const [index, line] of lines.entries()) {
    const [, file, row, column, cause] = /^(.+):(\d+):(\d+): (?:fatal )?error: (.*)/.exec(line) ?? [];
    if (!file) continue;
    const rest = lines.slice(index + 1, index + SHOWN_LINES).filter((each) => !each.startsWith("emcc:"));
    throw new InputError([cause, ...rest].join("\n"), { file, line: Number(row), column: Number(column) });
  }
  throw new InputError([`${what} does not build:`, ...lines.slice(0, SHOWN_LINES)].join("\n"), place);
}

/** The words that make a shared library which keeps to its own symbols. */
export const SHARED_LIBRARY = [
  "-shared",
  "-fPIC",
  ...(process.platform === "darwin" ? [] : ["-Wl,-Bsymbolic", "-Wl,-z,defs"]),
];
