interface OperatorRule {
  readonly arity: number;
  readonly evaluate: (...operands: number[]) => number;
}

const unary = (evaluate: (a: number) => number): OperatorRule => ({ arity: 1, evaluate });
const binary = (evaluate: (a: number, b: number) => number): OperatorRule => ({ arity: 2, evaluate });

/** Every operator, in the order of its opcode (`Opcode` in the kernel). Truth values are 0 and 1. */
export const OPERATORS = {
  add: binary((a, b) => a + b),
  sub: binary((a, b) => a - b),
  mul: binary((a, b) => a * b),
  div: binary((a, b) => a / b),
  neg: unary((a) => -a),
  select: { arity: 3, evaluate: (condition, a, b) => (condition !== 0 ? a : b) } as OperatorRule,
  gt: binary((a, b) => +(a > b)),
  ge: binary((a, b) => +(a >= b)),
  eq: binary((a, b) => +(a === b)),
  and: binary((a, b) => +(a !== 0 && b !== 0)),
  or: binary((a, b) => +(a !== 0 || b !== 0)),
  not: unary((a) => +(a === 0)),
  /** The operand itself. See `stiff` in expression.ts. */
  stiff: unary((a) => a),
  min: binary(Math.min),
  max: binary(Math.max),
  abs: unary(Math.abs),
  floor: unary(Math.floor),
  /** The result has the sign of the divisor. */
  mod: binary((a, b) => a - b * Math.floor(a / b)),
  pow: binary(Math.pow),
  sqrt: unary(Math.sqrt),
  exp: unary(Math.exp),
  /** Natural logarithm. */
  log: unary(Math.log),
  log10: unary(Math.log10),
  sin: unary(Math.sin),
  cos: unary(Math.cos),
  tan: unary(Math.tan),
  asin: unary(Math.asin),
  acos: unary(Math.acos),
  atan: unary(Math.atan),
  atan2: binary(Math.atan2),
  sinh: unary(Math.sinh),
  cosh: unary(Math.cosh),
  tanh: unary(Math.tanh),
  asinh: unary(Math.asinh),
} as const;

export type Operator = keyof typeof OPERATORS;
