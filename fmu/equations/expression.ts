import { OPERATORS, type Operator } from "./operators.js";

/** An immutable expression. Variables are told apart by identity, so models can share and join them. */
export type Expr = Constant | Variable | Operation | Lookup;
/** Wherever an expression is taken, a number will do. */
export type Value = Expr | number;

export interface Constant {
  readonly kind: "constant";
  readonly value: number;
}

export type Role =
  "parameter" | "time" | "resting" | "unknown" | "state" | "held" | "mode" | "input" | "signal";

export interface Variable {
  readonly kind: "variable";
  readonly role: Role;
  readonly name: string;
  /** A parameter's default value. */
  readonly value?: number;
  readonly unit?: string;
}

export interface Operation {
  readonly kind: "operation";
  readonly operator: Operator | "before" | "derivative";
  readonly operands: readonly Expr[];
}

/** A grid of values that depend on parameters alone. The first axis runs fastest; each axis rises strictly. */
export interface Table {
  readonly axes: readonly (readonly Value[])[];
  readonly values: readonly Value[];
}

/** Interpolation in a table, or, when the table has no axis, its element at one index. */
export interface Lookup {
  readonly kind: "lookup";
  readonly table: Table;
  readonly operands: readonly Expr[];
}

export const ZERO: Expr = { kind: "constant", value: 0 };
export const ONE: Expr = { kind: "constant", value: 1 };

/** Simulated time, s. */
export const TIME: Variable = { kind: "variable", role: "time", name: "time", unit: "s" };
/** 1 while the starting point of the equations that start at rest is sought, 0 from then on. */
export const RESTING: Variable = { kind: "variable", role: "resting", name: "resting" };

export function toExpr(value: Value): Expr {
  if (typeof value !== "number") return value;
  return value === 0 ? ZERO : value === 1 ? ONE : { kind: "constant", value };
}

/** A value that can be set without compiling again. Any number of models may use one parameter. */
export function parameter(name: string, value: number, unit?: string): Variable {
  return { kind: "variable", role: "parameter", name, value, unit };
}

export function isConstant(expr: Expr, value: number): boolean {
  return expr.kind === "constant" && expr.value === value;
}

/**
 * Applies an operator, dropping neutral operands. Arithmetic on constants is left to the kernel, which does it
 * without rounding: that keeps a matrix singular that is singular on paper.
 */
export function apply(operator: Operator, ...values: Value[]): Expr {
  const operands = values.map(toExpr);
  return simplify(operator, operands) ?? { kind: "operation", operator, operands };
}

function simplify(operator: Operator, operands: Expr[]): Expr | undefined {
  const [a, b, c] = operands;
  switch (operator) {
    case "add":
      return isConstant(a, 0) ? b : isConstant(b, 0) ? a : undefined;
    case "sub":
      return isConstant(b, 0) ? a : isConstant(a, 0) ? neg(b) : a === b ? ZERO : undefined;
    case "mul":
      if (isConstant(a, 0) || isConstant(b, 0)) return ZERO;
      return isConstant(a, 1) ? b : isConstant(b, 1) ? a : undefined;
    case "div":
      return isConstant(b, 1) ? a : undefined;
    case "pow":
      return isConstant(b, 1) ? a : isConstant(b, 2) ? mul(a, a) : undefined;
    case "select":
      return a.kind === "constant" ? (a.value !== 0 ? b : c) : b === c ? b : undefined;
    default:
      if (!operands.every((operand) => operand.kind === "constant")) return undefined;
      return toExpr(OPERATORS[operator].evaluate(...operands.map((operand) => operand.value)));
  }
}

export const add = (a: Value, b: Value): Expr => apply("add", a, b);
export const sub = (a: Value, b: Value): Expr => apply("sub", a, b);
export const mul = (a: Value, b: Value): Expr => apply("mul", a, b);
export const div = (a: Value, b: Value): Expr => apply("div", a, b);
export const neg = (a: Value): Expr => apply("neg", a);
/** `whenTrue` where the condition is not zero, else `whenFalse`. */
export const select = (condition: Value, whenTrue: Value, whenFalse: Value): Expr =>
  apply("select", condition, whenTrue, whenFalse);

/**
 * Marks a law that may be stiff, or the only path for a current: a junction, a channel, a nonlinear charge. The
 * equations that share variables with it are integrated implicitly, and its corners and comparisons stay plain
 * functions. The mark has no effect on a law that is piecewise linear, or that reads no unknown.
 */
export const stiff = (law: Value): Expr => apply("stiff", law);

/** Adds in pairs, so that a long sum stays shallow. */
export function sum(terms: readonly Value[]): Expr {
  if (terms.length <= 1) return toExpr(terms[0] ?? 0);
  const half = terms.length >> 1;
  return add(sum(terms.slice(0, half)), sum(terms.slice(half)));
}

/** In an assignment or a transition's `enabled`: the value just before the present event. */
export function before(value: Value): Expr {
  const operand = toExpr(value);
  return operand.kind === "constant"
    ? operand
    : { kind: "operation", operator: "before", operands: [operand] };
}

/** The rate of a state. In an "integral" accumulator, each reset of the state counts as an impulse. */
export function derivative(state: Variable): Expr {
  return { kind: "operation", operator: "derivative", operands: [state] };
}

/** Linear interpolation, continued linearly beyond the axes. An axis of one point means no dependence. */
export function lookup(table: Table, ...coordinates: Value[]): Expr {
  return { kind: "lookup", table, operands: coordinates.map(toExpr) };
}

/** `values[index]`, with the index clamped to the list. The values depend on parameters alone. */
export function element(values: readonly Value[], index: Value): Expr {
  return { kind: "lookup", table: { axes: [], values }, operands: [toExpr(index)] };
}

export function operandsOf(expr: Expr): readonly Expr[] {
  return expr.kind === "operation" || expr.kind === "lookup" ? expr.operands : [];
}

/** The same operation on other operands. */
export function withOperands(expr: Operation | Lookup, operands: readonly Expr[]): Expr {
  if (operands.every((operand, index) => operand === expr.operands[index])) return expr;
  if (expr.kind === "lookup" || expr.operator === "derivative") return { ...expr, operands };
  return expr.operator === "before" ? before(operands[0]) : apply(expr.operator, ...operands);
}
