import { evaluate } from "../fmu/equations/evaluate.js";
import { apply, toExpr, type Expr, type Value } from "../fmu/equations/expression.js";

/** The value of an expression that reads no variable, not even a parameter. */
export function fixedValue(value: Value): number | undefined {
  let fixed = true;
  const result = evaluate(value, () => {
    fixed = false;
    return undefined;
  });
  return fixed ? result : undefined;
}

/** Rounds an expression of constants to one constant. Not for coefficients, which the kernel keeps exact. */
export function fold(value: Value): Expr {
  return toExpr(fixedValue(value) ?? value);
}

/** A condition on parameters; a constant where the value is one, so that a `select` on it drops a branch. */
export function isZero(value: Value): Expr {
  return fold(apply("eq", value, 0));
}
