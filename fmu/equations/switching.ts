import {
  add,
  apply,
  div,
  element,
  mul,
  neg,
  select,
  stiff,
  sub,
  withOperands,
  type Expr,
  type Lookup,
  type Operation,
  type Variable,
} from "./expression.js";
import type { ModeDefinition, ModeKind, Owner, Transition } from "./model.js";
import { usesOperator, variablesOf, type Interner } from "./resolve.js";
import { Course, isComparison, isCorner, type Variability } from "./variability.js";

/**
 * Which corners (min, max, abs, tables) and comparisons of continuous values become modes:
 * - "equation": all, since they shape the trajectory.
 * - "latch": comparisons, since their changes are events.
 * - "observed": those that are piecewise linear. Any other would make the trajectory wait for a mere observer.
 * - "integrand": piecewise-linear comparisons. A corner does an integral no harm.
 * - "stiff": those that read no unknown. Newton's method and step control deal with the others.
 * - "stiff-total": also the comparisons of what sources alone fix, so that no brief pulse is stepped over. The law
 *   must have a value on both sides of them, since a step runs past a crossing before it is found.
 * - "instant": none.
 */
export type Use = "equation" | "latch" | "observed" | "integrand" | "stiff" | "stiff-total" | "instant";

/** The operators that have no value for some operands. */
const PARTIAL = ["sqrt", "pow", "log", "log10", "asin", "acos"];

const readsUnknown = (expr: Expr): boolean => variablesOf([expr]).some(({ role }) => role === "unknown");

/** Rewrites expressions so that they are smooth within each mode, and collects the modes that this takes. */
export class Switcher {
  readonly modes = new Map<Variable, ModeDefinition>();
  /** Held variables that the start of each event fills, with what they are filled from. */
  readonly befores = new Map<Variable, Expr>();
  private readonly known = new Map<Use, Map<Expr, Expr>>();
  private readonly shared = new Map<Expr, Expr>();

  constructor(
    private readonly interner: Interner,
    private readonly variability: Variability,
    private readonly rateOf: (state: Variable) => Expr,
    private readonly isDriven: (unknown: Variable) => boolean,
  ) {}

  /** `owner` names any new mode in messages. */
  rewrite(expr: Expr, use: Use, owner: Owner): Expr {
    if (expr.kind === "constant" || expr.kind === "variable") return expr;
    const known = this.known.get(use) ?? new Map<Expr, Expr>();
    this.known.set(use, known);
    let result = known.get(expr);
    if (!result) known.set(expr, (result = this.interner.intern(this.convert(expr, use, owner))));
    return result;
  }

  private convert(expr: Operation | Lookup, use: Use, owner: Owner): Expr {
    const operator = expr.kind === "operation" ? expr.operator : "lookup";
    const [first] = expr.operands;
    if (operator === "before") return this.once(expr, () => this.before(first, owner));
    if (operator === "derivative") {
      return this.rewrite(this.rateOf(first as Variable), use === "observed" ? "integrand" : use, owner);
    }
    if (operator === "stiff") {
      const inside = use === "stiff" || use === "stiff-total";
      if (inside || this.variability.course(first) !== Course.Curved || !readsUnknown(first))
        return this.rewrite(first, use, owner);
      return stiff(this.rewrite(first, usesOperator(first, PARTIAL) ? "stiff" : "stiff-total", owner));
    }
    const switches = this.switches(expr, use);
    const operands = expr.operands.map((operand, index) => {
      if (operator !== "select" || index > 0)
        return this.rewrite(operand, switches ? "equation" : use, owner);
      const isTruth = isComparison(operand) || !this.variability.isContinuous(operand);
      return this.rewrite(isTruth ? operand : this.interner.intern(apply("or", operand, 0)), use, owner);
    });
    const rebuilt = this.interner.intern(withOperands(expr, operands));
    if (!switches || !this.variability.isContinuous(rebuilt)) return rebuilt;
    return this.once(rebuilt, () => {
      if (expr.kind === "lookup") return this.segments(expr, operands[0], owner);
      return isCorner(expr)
        ? this.corner(operator, operands, owner)
        : this.compare(operator, operands, owner);
    });
  }

  private switches(expr: Expr, use: Use): boolean {
    if (use === "instant" || !(isComparison(expr) || isCorner(expr))) return false;
    if (use === "equation") return true;
    if (use === "stiff-total" && isComparison(expr))
      return variablesOf([expr]).every((each) => each.role !== "unknown" || this.isDriven(each));
    if (use === "stiff" || use === "stiff-total") return !readsUnknown(expr);
    if (use === "latch") return isComparison(expr);
    return this.variability.course(expr) !== Course.Curved && (use === "observed" || isComparison(expr));
  }

  private once(key: Expr, make: () => Expr): Expr {
    let result = this.shared.get(key);
    if (!result) this.shared.set(key, (result = make()));
    return result;
  }

  private before(operand: Expr, owner: Owner): Variable {
    const variable: Variable = { kind: "variable", role: "held", name: `${owner.name}.before` };
    this.befores.set(variable, this.rewrite(operand, "instant", owner));
    return variable;
  }

  private mode(owner: Owner, kind: ModeKind, transitions: Transition[]): Variable {
    const variable: Variable = { kind: "variable", role: "mode", name: `${owner.name}.mode` };
    this.modes.set(variable, { owner, kind, start: 0, transitions });
    return variable;
  }

  /** 1 while `a` is above `b`. */
  private above(a: Expr, b: Expr, owner: Owner): Expr {
    const margin = this.interner.intern(sub(a, b));
    if (!this.variability.isContinuous(margin)) return apply("gt", a, b);
    return this.once(this.interner.intern(apply("gt", margin, 0)), () =>
      this.mode(owner, "controlled", [
        { from: 0, to: 1, guard: neg(margin) },
        { from: 1, to: 0, guard: margin, strict: true },
      ]),
    );
  }

  private compare(operator: string, operands: Expr[], owner: Owner): Expr {
    const [a, b] = operands;
    const differ = (x: Expr, y: Expr): Expr => apply("or", this.above(x, y, owner), this.above(y, x, owner));
    const truth = (x: Expr): Expr =>
      this.variability.isContinuous(x) ? differ(x, this.interner.intern(0)) : x;
    if (operator === "gt") return this.above(a, b, owner);
    if (operator === "ge") return apply("not", this.above(b, a, owner));
    if (operator === "eq") return apply("not", differ(a, b));
    return apply(operator as "and" | "or" | "not", ...operands.map(truth));
  }

  private corner(operator: string, [a, other]: Expr[], owner: Owner): Expr {
    const b = operator === "abs" ? neg(a) : other;
    const lead = operator === "min" ? sub(b, a) : sub(a, b);
    const takesB = this.mode(owner, "natural", [
      { from: 0, to: 1, guard: lead },
      { from: 1, to: 0, guard: neg(lead) },
    ]);
    return select(takesB, b, a);
  }

  /** A table of one axis: a mode for its segment, and a straight line in each. */
  private segments({ table }: Lookup, x: Expr, owner: Owner): Expr {
    const [points] = table.axes;
    const { values } = table;
    const slopes = points.slice(1).map((end, k) => div(sub(values[k + 1], values[k]), sub(end, points[k])));
    const intercepts = slopes.map((slope, k) => sub(values[k], mul(slope, points[k])));
    if (slopes.length === 1) return add(intercepts[0], mul(slopes[0], x));
    const transitions = points.slice(1, -1).flatMap((point, k) => [
      { from: k, to: k + 1, guard: sub(point, x) },
      { from: k + 1, to: k, guard: sub(x, point) },
    ]);
    const segment = this.mode(owner, "natural", transitions);
    return add(element(intercepts, segment), mul(element(slopes, segment), x));
  }
}
