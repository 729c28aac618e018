import {
  add,
  apply,
  div,
  lookup,
  mul,
  neg,
  ONE,
  select,
  sub,
  ZERO,
  type Expr,
  type Lookup,
  type Operation,
} from "./expression.js";

/** Half the span over which a table's slope is taken, beside its coordinate. */
const TABLE_SPAN = 1e-7;
/** The coordinate counts as at least this large. */
const LEAST_COORDINATE = 1e-3;

/**
 * Gives a function that differentiates expressions by one quantity. `leaf` gives the derivative of the
 * expressions that are not to be taken apart; other variables and constants have none. A corner has the slope of
 * the side that is taken, and a comparison has none.
 */
export function differentiator(leaf: (expr: Expr) => Expr | undefined): (expr: Expr) => Expr {
  const known = new Map<Expr, Expr>();
  function visit(expr: Expr): Expr {
    let result = known.get(expr) ?? leaf(expr);
    if (!result && (expr.kind === "operation" || expr.kind === "lookup")) {
      const rates = expr.operands.map(visit);
      if (rates.some((rate) => rate !== ZERO))
        result = expr.kind === "lookup" ? ofLookup(expr, rates) : ofOperation(expr, rates);
    }
    known.set(expr, (result ??= ZERO));
    return result;
  }
  return visit;
}

function ofLookup({ table, operands }: Lookup, rates: readonly Expr[]): Expr {
  if (table.axes.length === 0) return ZERO;
  return rates.reduce((total, rate, axis) => {
    const span = mul(TABLE_SPAN, add(apply("abs", operands[axis]), LEAST_COORDINATE));
    const at = (x: Expr): Expr => lookup(table, ...operands.map((each, k) => (k === axis ? x : each)));
    const rise = sub(at(add(operands[axis], span)), at(sub(operands[axis], span)));
    return add(total, mul(div(rise, mul(2, span)), rate));
  }, ZERO);
}

/** A quotient that stays zero, and a product that does so even where the other factor is infinite. */
const over = (rate: Expr, divisor: Expr): Expr => (rate === ZERO ? ZERO : div(rate, divisor));
const times = (rate: Expr, steep: Expr): Expr => select(rate, mul(steep, rate), 0);

function ofOperation(y: Operation, [da, db, dc]: readonly Expr[]): Expr {
  const [a, b] = y.operands;
  switch (y.operator) {
    case "add":
      return add(da, db);
    case "sub":
      return sub(da, db);
    case "mul":
      return add(mul(da, b), mul(a, db));
    case "div":
      return over(sub(da, mul(y, db)), b);
    case "neg":
      return neg(da);
    case "stiff":
      return da;
    case "select":
      return select(a, db, dc);
    case "min":
      return select(apply("gt", a, b), db, da);
    case "max":
      return select(apply("gt", b, a), db, da);
    case "abs":
      return select(apply("gt", 0, a), neg(da), da);
    case "mod":
      return sub(da, mul(db, apply("floor", div(a, b))));
    case "pow": {
      // b y / a spares a second power, except at a = 0.
      const byBase = select(a, div(mul(b, y), a), apply("eq", b, 1));
      return add(mul(byBase, da), mul(select(y, mul(y, apply("log", a)), 0), db));
    }
    case "sqrt":
      return times(da, div(0.5, y));
    case "atan2":
      return over(sub(mul(b, da), mul(a, db)), add(mul(a, a), mul(b, b)));
    default:
      return mul(slopeOf(y), da);
  }
}

function slopeOf(y: Operation): Expr {
  const [a] = y.operands;
  switch (y.operator) {
    case "exp":
      return y;
    case "log":
      return div(1, a);
    case "log10":
      return div(Math.LOG10E, a);
    case "sin":
      return apply("cos", a);
    case "cos":
      return neg(apply("sin", a));
    case "tan":
      return add(ONE, mul(y, y));
    case "asin":
      return div(1, apply("sqrt", sub(1, mul(a, a))));
    case "acos":
      return div(-1, apply("sqrt", sub(1, mul(a, a))));
    case "atan":
      return div(1, add(1, mul(a, a)));
    case "sinh":
      return apply("cosh", a);
    case "cosh":
      return apply("sinh", a);
    case "tanh":
      return sub(1, mul(y, y));
    case "asinh":
      return div(1, apply("sqrt", add(1, mul(a, a))));
    default:
      return ZERO;
  }
}
