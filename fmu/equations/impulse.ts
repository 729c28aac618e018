import { add, div, mul, neg, select, sub, ZERO, type Expr } from "./expression.js";

/**
 * The impulse of an expression, given those of its leaves. In a product, the other factor counts with its value
 * after the jump. An impulse inside any other function has no meaning, and is left out.
 */
export function impulseOf(root: Expr, leaf: (expr: Expr) => Expr | undefined): Expr {
  const known = new Map<Expr, Expr>();

  function visit(expr: Expr): Expr {
    let result = known.get(expr);
    if (!result) known.set(expr, (result = leaf(expr) ?? combine(expr)));
    return result;
  }

  function combine(expr: Expr): Expr {
    if (expr.kind !== "operation") return ZERO;
    const [a, b, c] = expr.operands;
    switch (expr.operator) {
      case "add":
        return add(visit(a), visit(b));
      case "sub":
        return sub(visit(a), visit(b));
      case "neg":
        return neg(visit(a));
      case "mul":
        return add(mul(visit(a), b), mul(a, visit(b)));
      case "div":
        return visit(a) === ZERO ? ZERO : div(visit(a), b);
      case "select":
        return select(a, visit(b), visit(c));
      default:
        return ZERO;
    }
  }
  return visit(root);
}
