import { expect, test } from "vitest";
import { evaluate } from "../../../fmu/equations/evaluate.js";
import { lookup, parameter } from "../../../fmu/equations/expression.js";
import { Model } from "../../../fmu/equations/model.js";
import { OPERATORS } from "../../../fmu/equations/operators.js";
import { apply } from "../../../fmu/equations/expression.js";
import { ExpressionError, parseExpression } from "../../../fmu/equations/parse.js";
import { stepAlone } from "../../support/step-alone.js";

const vocabulary = {
  number: Number,
  name: (name: string) => (name === "gain" ? parameter(name, 3) : undefined),
  names: () => ["gain"],
};

test.each([
  ["1 + 2 * gain ^ 2", 19],
  ["-2 ^ 2", -4],
  ["2 ** 3 ** 2", 512],
  ["2 ^ -1 * 4", 2],
  ["8 / 4 / 2 - 1 - 1", -1],
  ["gain > 2 && !(gain >= 4) ? {1 + 1} : 5", 2],
  ["limit(gain, 0, 2) + sign(-gain) + ceil(0.5) + mod(-1, gain)", 4],
])("%s is %d", (text, value) => {
  expect(evaluate(parseExpression(text, vocabulary))).toBe(value);
});

test.each([
  ["1 + gian", 4, 'Did you mean "gain"?'],
  ["sqrt(1, 2)", 0, "takes 1 argument"],
  ["2 * (1 + 3", 10, 'Expected ")"'],
  [`${"(".repeat(5000)}1`, 200, "nested more than"],
])("a fault in %.12s is placed and explained", (text, offset, reason) => {
  expect(() => parseExpression(text, vocabulary)).toThrow(ExpressionError);
  expect(() => parseExpression(text, vocabulary)).toThrow(
    expect.objectContaining({ offset, message: expect.stringContaining(reason) }),
  );
});

test("the kernel and the compiler agree on every operator, and on tables inside and beyond their axes", () => {
  const operands = [0.6, -1.7, 4].map((value, index) => parameter(`p${index}`, value));
  const table = { axes: [[0, 1, 3], [5], [-1, 1]], values: [1, 2, 6, 0, 4, 5] };
  const cases = [
    ...Object.entries(OPERATORS).map(([name, { arity }]) =>
      apply(name as keyof typeof OPERATORS, ...operands.slice(0, arity)),
    ),
    lookup(table, operands[0], 9, 0),
    lookup(table, operands[2], 9, operands[1]),
  ];
  const model = new Model("operators");
  cases.forEach((value, index) => model.output(`y${index}`, value));
  const unit = stepAlone(model);
  cases.forEach((value, index) => expect(unit.get(`y${index}`)).toBeCloseTo(evaluate(value)!, 14));
  expect(evaluate(cases.at(-2)!)).toBeCloseTo((1.6 + 2.4) / 2, 14);
});
