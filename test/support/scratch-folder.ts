import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

/** Makes a folder with these files that lasts for the present test. The result gives the path of a name in it. */
export function scratchFolder(files: Record<string, string> = {}): (name?: string) => string {
  const folder = mkdtempSync(join(tmpdir(), "commutate-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = (name = ""): string => join(folder, name);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), text);
  }
  return path;
}
