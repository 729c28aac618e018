import { div, mul, neg, ONE, sum, type Expr } from "../fmu/equations/expression.js";
import { InputError } from "../fmu/errors.js";
import {
  defineBlock,
  INPUT,
  limited,
  LIMITS,
  requireOrdered,
  type Block,
  type BlockContext,
} from "./block.js";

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

const limiter = defineBlock({
  type: "limiter",
  description: "Keeps its input between min and max.",
  keys: { in: INPUT, ...LIMITS },
  build(settings, context) {
    const { name, place } = context.owner;
    if (!settings.min && !settings.max) throw new InputError(`"${name}" needs "min", "max" or both.`, place);
    requireOrdered(settings, context);
    return limited(settings.in, settings);
  },
});

export const expression = defineBlock({
  type: "expression",
  description: "Gives a name to an expression of signals, or to a list of them.",
  keys: { in: { kind: "signal", description: "The expression." } },
  build: ({ in: input }) => input,
});

export const ARITHMETIC: readonly Block[] = [sumBlock, product, gain, limiter, expression];
