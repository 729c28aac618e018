import { expect, it } from "vitest";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { toExpr } from "../../fmu/equations/expression.js";
import { atanExcessField, MU0 } from "../../magnetic/saturation.js";

it.each([1.01, 2, 26, 2000, 1e5, 1e6])(
  "inverts the atan curve at mur = %d, from no flux to deep saturation",
  (mur) => {
    const bsat = 0.4;
    const a = bsat / (MU0 * (mur - 1));
    const field = (b) => b / (MU0 * mur) + evaluate(atanExcessField(toExpr(b), toExpr(mur), toExpr(bsat)));
    expect(field(0)).toBeCloseTo(0, 15);
    for (let h = 1e-6 * a; h < 1e8 * a; h *= 1.2) {
      const b = (2 / Math.PI) * bsat * Math.atan((Math.PI * h) / (2 * a)) + MU0 * h;
      expect(field(b) / h).toBeCloseTo(1, 11);
      expect(field(-b) / h).toBeCloseTo(-1, 11);
    }
  },
);
