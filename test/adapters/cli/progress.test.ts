import { expect, it } from "vitest";
import { Progress } from "../../../adapters/cli/progress.js";

it.each([
  [true, /\[#{15}-{15}\] 50 %, about \d+ s left\r/],
  [false, /^$/],
])("draws a bar on a terminal alone (%s)", (isTTY, shown) => {
  let text = "";
  const progress = new Progress({ isTTY, write: (more) => Boolean((text += more)) });
  progress.show(0.5, performance.now() + 2000);
  progress.clear();
  expect(text).toMatch(shown);
});
