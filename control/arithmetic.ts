import { apply, div, mul, neg, ONE, select, sum, type Expr } from "../fmu/equations/expression.js";
import { InputError } from "../fmu/errors.js";
import { defineBlock, givenLength, INPUT, refuse, type Block, type BlockContext } from "./block.js";

/** For each input, whether its symbol is the second of the pair (minus, or divide). */
function inverted(
  symbols: string | undefined,
  pair: string,
  inputs: Expr[],
  { owner }: BlockContext,
): boolean[] {
  const given = [...(symbols?.replace(/\s/g, "") ?? pair[0].repeat(inputs.length))];
  if (given.length !== inputs.length || given.some((symbol) => !pair.includes(symbol))) {
    throw new InputError(
      `"${owner.name}" has ${inputs.length} input(s), which "${symbols}" does not fit. ` +
        `Give one "${pair[0]}" or "${pair[1]}" for each input.`,
      owner.place,
    );
  }
  return given.map((symbol) => symbol === pair[1]);
}

const sumBlock = defineBlock({
  type: "sum",
  description: "Adds and subtracts its inputs.",
  keys: {
    in: { kind: "signals", description: "The inputs." },
    signs: { kind: "text", optional: true, description: "A + or - for each input; all + if omitted." },
  },
  build({ in: inputs, signs }, context) {
    const minus = inverted(signs, "+-", inputs, context);
    return sum(inputs.map((input, index) => (minus[index] ? neg(input) : input)));
  },
});

const product = defineBlock({
  type: "product",
  description: "Multiplies and divides its inputs.",
  keys: {
    in: { kind: "signals", description: "The inputs." },
    operators: { kind: "text", optional: true, description: "A * or / for each input; all * if omitted." },
  },
  build({ in: inputs, operators }, context) {
    const divides = inverted(operators, "*/", inputs, context);
    return inputs.reduce((result, input, index) => (divides[index] ? div : mul)(result, input), ONE);
  },
});

const gain = defineBlock({
  type: "gain",
  description: "y = k * in.",
  keys: { in: INPUT, k: { kind: "value", description: "The gain." } },
  build: ({ in: input, k }) => mul(k, input),
});

export const expression = defineBlock({
  type: "expression",
  description: "Gives a name to an expression of signals, or to a list of them.",
  keys: { in: { kind: "signal", description: "The expression." } },
  build: ({ in: input }) => input,
});

const REDUCTIONS = new Map<string, (elements: Expr[]) => Expr>([
  ["sum", sum],
  ["mean", (elements) => div(sum(elements), elements.length)],
  ["min", (elements) => elements.reduce((a, b) => apply("min", a, b))],
  ["max", (elements) => elements.reduce((a, b) => apply("max", a, b))],
  ["norm", (elements) => apply("sqrt", sum(elements.map((x) => mul(x, x))))],
]);

const reduce = defineBlock({
  type: "reduce",
  description: "One number from all the elements of its inputs.",
  keys: {
    in: { kind: "signals", description: "The elements." },
    operator: { kind: "choice", choices: [...REDUCTIONS.keys()], description: "The function." },
  },
  width: () => 1,
  build: ({ in: elements, operator }) => REDUCTIONS.get(operator)!(elements),
});

export function dot(row: readonly Expr[], vector: readonly Expr[]): Expr {
  return sum(row.map((entry, k) => mul(entry, vector[k])));
}

const matrix = defineBlock({
  type: "matrix",
  description: "The product of a matrix and a vector.",
  keys: {
    in: { kind: "signals", description: "The vector." },
    k: { kind: "matrix", description: "The matrix." },
  },
  width: (spec) => givenLength(spec, "k"),
  build({ in: vector, k }, context) {
    if (k[0].length !== vector.length)
      refuse(
        context,
        `has ${vector.length} input(s), so each row of "k" needs as many entries, not ${k[0].length}.`,
      );
    return k.map((row) => dot(row, vector));
  },
});

const selector = defineBlock({
  type: "selector",
  description: "Passes on one of its inputs.",
  keys: {
    in: { kind: "signals", description: "The inputs." },
    index: { kind: "signal", description: "Which one, from 1. The nearest is taken." },
  },
  build: ({ in: inputs, index }) =>
    inputs.reduce((lower, input, k) => select(apply("ge", index, k + 0.5), input, lower)),
});

export const ARITHMETIC: readonly Block[] = [expression, sumBlock, product, gain, matrix, reduce, selector];
