import { toExpr, type Expr, type Lookup, type Value, type Variable } from "./expression.js";
import { OPERATORS } from "./operators.js";

/**
 * The value of an expression, with parameters at their defaults unless `valueOf` gives another.
 * It is undefined when the expression depends on any other variable that `valueOf` does not know.
 */
export function evaluate(
  value: Value,
  valueOf?: (variable: Variable) => number | undefined,
): number | undefined {
  const known = new Map<Expr, number>();
  let complete = true;

  function visit(operand: Value): number {
    const expr = toExpr(operand);
    if (expr.kind === "constant") return expr.value;
    let result = known.get(expr);
    if (result === undefined) known.set(expr, (result = compute(expr)));
    return result;
  }

  function compute(expr: Exclude<Expr, { kind: "constant" }>): number {
    if (expr.kind === "lookup") return interpolate(expr, visit);
    if (expr.kind === "operation") {
      const operands = expr.operands.map(visit);
      if (expr.operator === "before" || expr.operator === "derivative") {
        complete = false;
        return 0;
      }
      return OPERATORS[expr.operator].evaluate(...operands);
    }
    const result = valueOf?.(expr) ?? expr.value;
    if (result === undefined) complete = false;
    return result ?? 0;
  }

  const result = visit(value);
  return complete ? result : undefined;
}

function interpolate({ table, operands }: Lookup, visit: (value: Value) => number): number {
  const { axes, values } = table;
  if (axes.length === 0) {
    return visit(values[Math.max(0, Math.min(values.length - 1, Math.floor(visit(operands[0])) || 0))]);
  }

  function along(dimension: number, offset: number, stride: number): number {
    if (dimension < 0) return visit(values[offset]);
    const axis = axes[dimension];
    const inner = stride / axis.length;
    const x = visit(operands[dimension]);
    if (axis.length === 1) return along(dimension - 1, offset, inner);
    let cell = 0;
    while (cell < axis.length - 2 && x >= visit(axis[cell + 1])) cell += 1;
    const weight = (x - visit(axis[cell])) / (visit(axis[cell + 1]) - visit(axis[cell]));
    const low = along(dimension - 1, offset + cell * inner, inner);
    return low + weight * (along(dimension - 1, offset + (cell + 1) * inner, inner) - low);
  }
  return along(axes.length - 1, 0, values.length);
}
