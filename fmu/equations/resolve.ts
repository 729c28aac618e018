import { InputError } from "../errors.js";
import {
  operandsOf,
  toExpr,
  withOperands,
  type Expr,
  type Table,
  type Value,
  type Variable,
} from "./expression.js";
import type { Model } from "./model.js";

/** Makes equal expressions one object, so that they share a register, a column or a mode. */
export class Interner {
  readonly variables = new Set<Variable>();
  private readonly numbers = new Map<object, number>();
  private readonly byKey = new Map<string, Expr>();
  private readonly known = new Map<Expr, Expr>();

  intern(value: Value): Expr {
    const expr = toExpr(value);
    let result = this.known.get(expr);
    if (!result) this.known.set(expr, (result = this.find(expr)));
    return result;
  }

  private find(expr: Expr): Expr {
    if (expr.kind === "variable") {
      this.variables.add(expr);
      return expr;
    }
    if (expr.kind === "constant") return this.unique(String(expr.value), expr);
    const operands = expr.operands.map((operand) => this.intern(operand));
    const rebuilt = withOperands(expr, operands);
    const intact =
      rebuilt.kind === expr.kind && operands.every((operand, i) => operandsOf(rebuilt)[i] === operand);
    if (!intact) return this.intern(rebuilt);
    if (expr.kind === "lookup" && !this.numbers.has(expr.table)) {
      for (const entry of tableEntries(expr.table)) if (typeof entry !== "number") this.intern(entry);
    }
    const head = expr.kind === "lookup" ? `#${this.numberOf(expr.table)}` : expr.operator;
    return this.unique(`${head}(${operands.map((operand) => this.numberOf(operand)).join()})`, rebuilt);
  }

  private unique(key: string, expr: Expr): Expr {
    const first = this.byKey.get(key);
    if (!first) this.byKey.set(key, expr);
    return first ?? expr;
  }

  private numberOf(item: object): number {
    let number = this.numbers.get(item);
    if (number === undefined) this.numbers.set(item, (number = this.numbers.size));
    return number;
  }
}

export function tableEntries(table: Table): Value[] {
  return [...table.axes.flat(), ...table.values];
}

/** Calls `visit` once for each node of the expressions, but not below a node for which it returns false. */
export function walk(roots: Iterable<Expr>, visit: (expr: Expr) => boolean | void): void {
  const seen = new Set<Expr>();
  const stack = [...roots].reverse();
  for (let expr = stack.pop(); expr; expr = stack.pop()) {
    if (seen.has(expr)) continue;
    seen.add(expr);
    if (visit(expr) !== false) stack.push(...[...operandsOf(expr)].reverse());
  }
}

/** The variables that the expressions read. Those in tables are parameters, and are left out. */
export function variablesOf(roots: Iterable<Expr>): Variable[] {
  const variables: Variable[] = [];
  walk(roots, (expr) => void (expr.kind === "variable" && variables.push(expr)));
  return variables;
}

/** Puts each signal's definition in its place. A signal that its own definition reads becomes an unknown. */
export class Resolver {
  /** The unknown and the expression that it must equal, for each loop. */
  readonly loops: { readonly signal: Variable; readonly unknown: Variable; readonly value: Expr }[] = [];
  private readonly known = new Map<Expr, Expr>();
  private readonly open = new Map<Variable, Variable | undefined>();

  constructor(
    private readonly model: Model,
    private readonly interner: Interner,
  ) {}

  resolve(value: Value): Expr {
    const expr = toExpr(value);
    let result = this.known.get(expr);
    if (!result) this.known.set(expr, (result = this.interner.intern(this.substitute(expr))));
    return result;
  }

  private substitute(expr: Expr): Expr {
    if (expr.kind === "constant") return expr;
    if (expr.kind !== "variable") {
      return withOperands(
        expr,
        expr.operands.map((operand) => this.resolve(operand)),
      );
    }
    const definition = this.model.definitions.get(expr);
    if (!definition && expr.role === "signal") {
      throw new InputError(
        `The signal ${expr.name} is read but never defined.`,
        this.model.owners.get(expr)?.place,
      );
    }
    if (!definition) return expr;
    if (this.open.has(expr)) {
      const unknown = this.open.get(expr) ?? { ...expr, role: "unknown" };
      this.open.set(expr, unknown);
      return unknown;
    }
    this.open.set(expr, undefined);
    const value = this.resolve(definition);
    const unknown = this.open.get(expr);
    this.open.delete(expr);
    if (unknown) this.loops.push({ signal: expr, unknown, value });
    return unknown ?? value;
  }
}

/** Whether any of the operators occurs in the expression. */
export function usesOperator(root: Expr, operators: readonly string[]): boolean {
  let found = false;
  walk([root], (expr) => !(found ||= expr.kind === "operation" && operators.includes(expr.operator)));
  return found;
}
