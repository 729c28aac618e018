import { expect, test } from "vitest";
import { differentiator } from "../../../fmu/equations/differentiate.js";
import { evaluate } from "../../../fmu/equations/evaluate.js";
import { add, apply, lookup, mul, ONE, parameter, type Expr } from "../../../fmu/equations/expression.js";
import { OPERATORS, type Operator } from "../../../fmu/equations/operators.js";

const table = {
  axes: [
    [0, 1, 3],
    [-1, 4],
  ],
  values: [1, 2, 6, 0, 4, 5],
};
const laws = [
  ...Object.entries(OPERATORS).map(([name, { arity }]) => ({
    name,
    law: (x: Expr) => apply(name as Operator, ...[mul(x, x), add(x, -0.45), mul(3, x)].slice(0, arity)),
  })),
  { name: "a table", law: (x: Expr) => lookup(table, mul(x, x), x) },
];

test.each(laws)("the derivative of $name agrees with a central difference", ({ law }) => {
  const [at, step] = [0.6, 1e-6];
  const x = parameter("x", at);
  const [below, above] = [at - step, at + step].map((value) => evaluate(law(parameter("x", value)))!);
  const slope = differentiator((expr) => (expr === x ? ONE : undefined))(law(x));
  expect(evaluate(slope)).toBeCloseTo((above - below) / (2 * step), 6);
});
