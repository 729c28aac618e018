import { ESLint } from "eslint";
import { expect, it } from "vitest";

const eslint = new ESLint();

it.each([
  ["thermal/a.ts", `import "../control/unit.js";`, ["commutate/layers"]],
  ["fmu/equations/a.ts", `await import("../../system/member.js");`, ["commutate/layers"]],
  ["system/a.ts", `export * from "../cosim-master/master.js";`, ["commutate/layers"]],
  ["analysis/a.ts", `import "node:fs";`, ["commutate/portable"]],
  ["devices/a.ts", `import "../thermal/unit.js";`, []],
  ["adapters/cli/a.ts", `import "node:fs";`, []],
])("holds %s to the import limits: %s", async (filePath, code, broken) => {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(broken);
});
