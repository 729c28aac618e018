import type { Rational } from "../../electrical/circuit.js";
import { fixedValue } from "../../electrical/values.js";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { add, mul, neg, ONE, sum, ZERO, type Expr, type Variable } from "../../fmu/equations/expression.js";
import type { Token } from "./card.js";
import type { Scope } from "./scope.js";

/** Beyond this, a polynomial's coefficients no longer fix its roots in double precision. */
const MAX_ORDER = 20;

const S: Variable = { kind: "variable", role: "signal", name: "s" };

type Polynomial = readonly Expr[];

const plus = (a: Polynomial, b: Polynomial): Polynomial =>
  Array.from({ length: Math.max(a.length, b.length) }, (_, k) => add(a[k] ?? 0, b[k] ?? 0));

const times = (a: Polynomial, b: Polynomial): Polynomial =>
  Array.from({ length: a.length + b.length - 1 }, (_, k) =>
    sum(a.map((term, j) => mul(term, b[k - j] ?? 0))),
  );

const product = (a: Rational, b: Rational): Rational => ({
  numerator: times(a.numerator, b.numerator),
  denominator: times(a.denominator, b.denominator),
});

const inverse = (a: Rational): Rational => ({ numerator: a.denominator, denominator: a.numerator });
const negated = (a: Rational): Rational => ({ ...a, numerator: a.numerator.map(neg) });
const constant = (value: Expr): Rational => ({ numerator: [value], denominator: [ONE] });

const total = (a: Rational, b: Rational): Rational => ({
  numerator: plus(times(a.numerator, b.denominator), times(b.numerator, a.denominator)),
  denominator: times(a.denominator, b.denominator),
});

/** Reads a transfer function in `s`. It must be a quotient of polynomials, and may be improper. */
export function readTransferFunction(token: Token, scope: Scope): Rational {
  const tooLong = (): never =>
    token.fail(`This transfer function is of an order above ${MAX_ORDER}. Split it into stages.`);

  function power(base: Rational, exponent: number): Rational {
    if (Math.abs(exponent) > MAX_ORDER) tooLong();
    const factor = exponent < 0 ? inverse(base) : base;
    return Array.from({ length: Math.abs(exponent) }).reduce<Rational>(
      (result) => product(result, factor),
      constant(ONE),
    );
  }

  function combine(expr: Expr): Rational {
    if (expr === S) return { numerator: [ZERO, ONE], denominator: [ONE] };
    if (evaluate(expr) !== undefined) return constant(expr);
    const { operator, operands: [a, b] = [] } = expr.kind === "operation" ? expr : {};
    if (operator === "add") return total(convert(a), convert(b));
    if (operator === "sub") return total(convert(a), negated(convert(b)));
    if (operator === "mul") return product(convert(a), convert(b));
    if (operator === "div") return product(convert(a), inverse(convert(b)));
    if (operator === "neg") return negated(convert(a));
    if (operator === "pow" && Number.isInteger(fixedValue(b))) return power(convert(a), fixedValue(b)!);
    return token.fail(
      `LAPLACE with "${operator}" of s is not supported. Write a quotient of polynomials, such as a Padé approximation.`,
    );
  }

  function convert(expr: Expr): Rational {
    const result = combine(expr);
    return Math.max(result.numerator.length, result.denominator.length) > MAX_ORDER + 1 ? tooLong() : result;
  }

  let { numerator, denominator } = convert(scope.formula(token, undefined, new Map([["s", S]])));
  if (denominator.every((term) => evaluate(term) === 0))
    token.fail("This transfer function divides by zero.");
  // A factor s on both sides would leave a state that no operating point fixes.
  while (numerator.length > 1 && fixedValue(numerator[0]) === 0 && fixedValue(denominator[0]) === 0)
    [numerator, denominator] = [numerator.slice(1), denominator.slice(1)];
  return { numerator, denominator };
}
