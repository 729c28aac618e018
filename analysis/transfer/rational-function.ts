import { sub, toExpr, type Expr, type Value, type Variable } from "../../fmu/equations/expression.js";
import type { Equation, Model } from "../../fmu/equations/model.js";
import { valueAt, type BiasPoint } from "../static/bias-point.js";
import { gradientsAt, type Gradient } from "../static/gradient.js";
import { between, determinant, type Row } from "./determinant.js";
import { addProduct, monomial, NOTHING, toNumber, type Polynomial, type Term } from "./polynomial.js";

/** The first two symbols: the Laplace variable, and the vanishing resistance of a short or conductance of an open. */
export const [S, EPSILON, FIRST_SYMBOL] = [0, 1, 2];

export interface Ratio {
  readonly numerator: readonly Term[];
  readonly denominator: readonly Term[];
}

type Form = ReadonlyMap<Variable, Polynomial>;

/** Linearises expressions about a point, and keeps some parameters as symbols wherever they enter rationally. */
class Expander {
  readonly one: Polynomial;
  private readonly numeric: (value: Expr) => Gradient;
  private readonly forms = new Map<Expr, Form>();

  constructor(
    private readonly point: BiasPoint,
    private readonly variables: ReadonlySet<Variable>,
    private readonly symbols: readonly Variable[],
  ) {
    this.one = this.term(1);
    this.numeric = gradientsAt(point, variables);
  }

  term(value: number, symbol = -1): Polynomial {
    return monomial(
      value,
      Array.from({ length: FIRST_SYMBOL + this.symbols.length }, (_, k) => +(k === symbol)),
    );
  }

  /** The sum of factor * (the deviation of the expression). */
  combine(...parts: [Polynomial, Value][]): Form {
    const sum = new Map<Variable, Map<string, Term>>();
    for (const [factor, value] of parts)
      for (const [variable, slope] of this.form(toExpr(value)))
        sum.set(variable, addProduct(sum.get(variable) ?? new Map(), factor, slope));
    return new Map([...sum].filter(([, slope]) => slope.size > 0));
  }

  private form(expr: Expr): Form {
    if (!this.forms.has(expr)) this.forms.set(expr, this.findForm(expr));
    return this.forms.get(expr)!;
  }

  private findForm(expr: Expr): Form {
    if (expr.kind === "variable" && this.variables.has(expr)) return new Map([[expr, this.one]]);
    const gradient = this.numeric(expr);
    if (gradient.size === 0) return new Map();
    const [a, b, c] = expr.kind === "operation" ? expr.operands : [];
    const operator = expr.kind === "operation" && expr.operator;
    const isFactor = (operand: Expr): boolean => this.numeric(operand).size === 0;
    if (operator === "add" || operator === "sub")
      return this.combine([this.one, a], [this.term(operator === "add" ? 1 : -1), b]);
    if (operator === "stiff") return this.form(a);
    if (operator === "neg") return this.combine([this.term(-1), a]);
    if (operator === "select") return this.form(valueAt(this.point, a) !== 0 ? b : c);
    if (operator === "mul" && (isFactor(a) || isFactor(b)))
      return this.combine(isFactor(a) ? [this.value(a), b] : [this.value(b), a]);
    if (operator === "div" && isFactor(b)) return this.combine([this.inverse(b), a]);
    return new Map([...gradient].map(([variable, slope]) => [variable, this.term(slope)]));
  }

  private value(expr: Expr): Polynomial {
    if (expr.kind === "variable" && this.symbols.includes(expr))
      return this.term(1, FIRST_SYMBOL + this.symbols.indexOf(expr));
    const [a, b] = expr.kind === "operation" ? expr.operands : [];
    switch (expr.kind === "operation" && expr.operator) {
      case "add":
        return addProduct(new Map(this.value(a)), this.one, this.value(b));
      case "sub":
        return addProduct(new Map(this.value(a)), this.one, this.value(b), -1n);
      case "neg":
        return addProduct(new Map(), this.one, this.value(a), -1n);
      case "mul":
        return addProduct(new Map(), this.value(a), this.value(b));
      case "div":
        return addProduct(new Map(), this.value(a), this.inverse(b));
      default:
        return this.term(valueAt(this.point, expr));
    }
  }

  private inverse(expr: Expr): Polynomial {
    const terms = [...this.value(expr).values()];
    if (terms.length !== 1) return this.term(1 / valueAt(this.point, expr));
    return monomial(
      1 / toNumber(terms[0]),
      terms[0].powers.map((power) => 0 - power),
    );
  }
}

/**
 * output / input by Cramer's rule, as polynomials in s and the symbols with no common power. The numerator is empty
 * when the output does not answer. Undefined when the equations have no unique solution.
 */
export function findRatio(
  model: Model,
  point: BiasPoint,
  { input, output, symbols }: { input: Variable; output: Expr; symbols: readonly Variable[] },
): Ratio | undefined {
  const answer: Variable = { kind: "variable", role: "unknown", name: "output" };
  const variables = [input, answer, ...model.unknowns.keys(), ...model.definitions.keys()];
  const columnOf = new Map(variables.map((variable, column) => [variable, column]));
  const expander = new Expander(point, new Set(variables), symbols);
  const { one } = expander;
  const equations: Omit<Equation, "owner">[] = [
    ...model.equations,
    ...[...model.definitions, [answer, output] as const].map(([signal, value]) => ({
      f: sub(signal, value),
    })),
  ];
  const all = equations.map(({ f, q = 0, vanishing = 0 }): Row => {
    const form = expander.combine([one, f], [expander.term(1, S), q], [expander.term(1, EPSILON), vanishing]);
    return new Map([...form].map(([variable, slope]) => [columnOf.get(variable)!, slope]));
  });

  const [given, wanted] = [columnOf.get(input)!, columnOf.get(answer)!];
  const system = between(all, given, wanted);
  if (!system) return undefined;
  const { rows, columns } = system;
  const below = determinant(rows, columns, one);
  const above = columns.includes(wanted)
    ? determinant(
        rows,
        columns.map((column) => (column === wanted ? given : column)),
        one,
      )
    : NOTHING;
  return reduce([...addProduct(new Map(), above, one, -1n).values()], [...below.values()]);
}

/** Takes the limit of ideal switches, and cancels the common power of each symbol. */
function reduce(above: readonly Term[], below: readonly Term[]): Ratio | undefined {
  const least = (terms: readonly Term[], symbol: number): number =>
    terms.reduce((low, { powers }) => Math.min(low, powers[symbol]), Infinity);
  const order = least(below, EPSILON);
  if (below.length === 0 || least(above, EPSILON) < order) return undefined;
  const kept = [above, below].map((terms) => terms.filter(({ powers }) => powers[EPSILON] === order));
  const common = below[0].powers.map((_, symbol) => least(kept.flat(), symbol));
  const [numerator, denominator] = kept.map((terms) =>
    terms.map((term) => ({ ...term, powers: term.powers.map((power, k) => power - common[k]) })),
  );
  return { numerator, denominator };
}
