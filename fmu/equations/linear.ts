import { add, div, mul, neg, ONE, select, sub, ZERO, type Expr, type Operation } from "./expression.js";
import type { Interner } from "./resolve.js";
import { Level, type Variability } from "./variability.js";

/**
 * A sum of coefficient * column, where no coefficient is continuous. A column is the constant `ONE`, a continuous
 * variable, a discrete expression, or a continuous expression that is not linear (a "term").
 */
export type LinearForm = ReadonlyMap<Expr, Expr>;

export class Lineariser {
  private readonly known = new Map<Expr, LinearForm>();

  constructor(
    private readonly interner: Interner,
    private readonly variability: Variability,
  ) {}

  form(expr: Expr): LinearForm {
    let form = this.known.get(expr);
    if (!form) this.known.set(expr, (form = this.find(expr)));
    return form;
  }

  isTerm(column: Expr): boolean {
    return column.kind !== "variable" && this.variability.isContinuous(column);
  }

  isLinear(expr: Expr): boolean {
    return ![...this.form(expr).keys()].some((column) => this.isTerm(column));
  }

  private find(expr: Expr): LinearForm {
    if (expr.kind === "constant" && expr.value === 0) return new Map();
    if (this.variability.level(expr) <= Level.Modal) return new Map([[ONE, expr]]);
    const distributes = expr.kind === "operation" && this.variability.isContinuous(expr);
    return (distributes ? this.distribute(expr) : undefined) ?? new Map([[expr, ONE]]);
  }

  private distribute({ operator, operands: [a, b, c] }: Operation): LinearForm | undefined {
    const isFactor = (expr: Expr): boolean => !this.variability.isContinuous(expr);
    if (operator === "add") return combine(this.form(a), this.form(b), add);
    if (operator === "sub") return combine(this.form(a), this.form(b), sub);
    if (operator === "neg") return scale(this.form(a), neg);
    if (operator === "mul" && isFactor(a)) return scale(this.form(b), (each) => mul(a, each));
    if (operator === "mul" && isFactor(b)) return scale(this.form(a), (each) => mul(each, b));
    if (operator === "div" && isFactor(b)) return scale(this.form(a), (each) => div(each, b));
    if (operator !== "select" || !isFactor(a)) return undefined;
    const whenTrue = this.gate(this.form(b), (term) => select(a, term, 0));
    const whenFalse = this.gate(this.form(c), (term) => select(a, 0, term));
    return combine(whenTrue, whenFalse, (x, y) => select(a, x, y));
  }

  /** A term counts in its own branch only. In the other it may not even be defined. */
  private gate(form: LinearForm, wrap: (term: Expr) => Expr): LinearForm {
    return new Map(
      [...form].map(([column, factor]) => [
        this.isTerm(column) ? this.interner.intern(wrap(column)) : column,
        factor,
      ]),
    );
  }
}

function scale(form: LinearForm, change: (coefficient: Expr) => Expr): LinearForm {
  return new Map([...form].map(([column, coefficient]) => [column, change(coefficient)]));
}

function combine(a: LinearForm, b: LinearForm, join: (x: Expr, y: Expr) => Expr): LinearForm {
  const result = new Map<Expr, Expr>();
  for (const column of new Set([...a.keys(), ...b.keys()])) {
    const coefficient = join(a.get(column) ?? ZERO, b.get(column) ?? ZERO);
    if (coefficient !== ZERO) result.set(column, coefficient);
  }
  return result;
}
