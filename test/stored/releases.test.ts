import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const folder = fileURLToPath(new URL(".", import.meta.url));
const command = join(folder, "../../dist/adapters/cli/main.js");
const releases = readdirSync(folder).filter((name) => /^\d/.test(name));

// A change to the compiler or to the kernel's state that fails here needs a migration, not new files.
test.each(releases)("a system file and a state stored with release %s still open", (release) => {
  const words = [command, "run", "system.yaml", "--resume", "state.json", "--json"];
  const { measures } = JSON.parse(
    execFileSync(process.execPath, words, { cwd: join(folder, release), encoding: "utf8" }),
  );
  // From an independent integration of the three modes. The first was measured before the state was saved.
  expect(measures.early).toBeCloseTo(6.48308854, 6);
  expect(measures.late).toBeCloseTo(11.9509153, 6);
});
