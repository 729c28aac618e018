import { evaluate } from "../../fmu/equations/evaluate.js";
import { withOperands, type Expr } from "../../fmu/equations/expression.js";
import { math } from "../../fmu/equations/parse.js";
import type { Dialect } from "./dialect.js";

/** Rewrites a behavioural formula so that it has a value wherever its dialect gives it one. */
export function widenDomain(formula: Expr, dialect: Dialect | undefined): Expr {
  const known = new Map<Expr, Expr>();

  /** Of a negative number, PSpice takes the root of its size, and LTspice the real part of the root. */
  function radicand(x: Expr): Expr {
    if (!dialect || dialect === "ngspice" || evaluate(x) !== undefined) return x;
    return dialect === "pspice" ? math`abs(${x})` : math`max(${x}, 0)`;
  }

  function rewrite(expr: Expr): Expr {
    if (expr.kind !== "operation") return expr;
    const [a, b] = expr.operands;
    if (expr.operator === "sqrt") return withOperands(expr, [radicand(visit(a))]);
    if (expr.operator === "pow" && !Number.isInteger(evaluate(b) ?? 0))
      return withOperands(expr, [radicand(visit(a)), b]);
    return withOperands(expr, expr.operands.map(visit));
  }

  function visit(expr: Expr): Expr {
    if (!known.has(expr)) known.set(expr, rewrite(expr));
    return known.get(expr)!;
  }
  return visit(formula);
}
