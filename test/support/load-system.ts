import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { loadModel } from "../../index.js";
import { scratchFolder } from "./scratch-folder.js";

type Files = Record<string, string | Uint8Array>;

/** A folder with these files, and with `system.yaml` made from the object that it would hold. */
export function systemFolder(system: object, files: Files = {}): (name?: string) => string {
  const path = scratchFolder({ "system.yaml": JSON.stringify({ commutate: 1, ...system }, null, 1) });
  for (const [name, content] of Object.entries(files)) writeFileSync(path(name), content);
  return path;
}

export function loadSystem(system: object, files: Files = {}, set?: Record<string, number>) {
  return loadModel(systemFolder(system, files)("system.yaml"), { set });
}

/** Runs the built command. */
export function commutate(words: readonly string[], env: Record<string, string> = {}) {
  const main = fileURLToPath(new URL("../../dist/adapters/cli/main.js", import.meta.url));
  return spawnSync(process.execPath, [main, ...words], { encoding: "utf8", env: { ...process.env, ...env } });
}
