import { expect, it } from "vitest";
import { startCsv } from "../../../adapters/results/csv.js";

it("writes CSV whose names stay text and whose numbers keep every bit", () => {
  let text = "";
  startCsv(["v(a,b)", "-i(V1)", '=cmd("x")'], (more) => (text += more))(
    1e-7,
    Float64Array.of(0.1 + 0.2, -1, 0),
  );
  expect(text).toBe(`time,"v(a,b)",'-i(V1),"'=cmd(""x"")"\n1e-7,0.30000000000000004,-1,0\n`);
});
