import { div, sum, type Expr } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";
import { fromPhases, rotate, toPhases, type Vector } from "../fmu/equations/space-vector.js";
import { defineBlock, givenCount, refuse, type Block, type BlockContext } from "./block.js";

const ANGLE = { kind: "signal", description: "The angle of the d axis from phase a, rad." } as const;
const pair = (description: string) => ({ kind: "signals", count: 2, description }) as const;

/** Three phases, or two that are alpha and beta already. */
export function stationary(input: Expr[], context: BlockContext): Vector {
  if (input.length === 3) return fromPhases(input);
  if (input.length !== 2) refuse(context, `has ${input.length} input(s). Give [a, b, c] or [alpha, beta].`);
  return [input[0], input[1]];
}

const clarke = defineBlock({
  type: "clarke",
  description: "Gives [alpha, beta], as long as the phases' peak value.",
  keys: { in: { kind: "signals", count: 3, description: "[a, b, c]." } },
  outputs: { zero: "The mean of the phases." },
  width: () => 2,
  build({ in: phases }, context) {
    context.output("zero", div(sum(phases), 3));
    return fromPhases(phases);
  },
});

const inverseClarke = defineBlock({
  type: "inverse-clarke",
  description: "Gives [a, b, c].",
  keys: { in: pair("[alpha, beta].") },
  width: () => 3,
  build: ({ in: [alpha, beta] }) => toPhases([alpha, beta]),
});

const park = defineBlock({
  type: "park",
  description: "Gives [d, q]. Balanced phases with a = cos(angle) give [1, 0].",
  keys: { in: { kind: "signals", description: "[a, b, c] or [alpha, beta]." }, angle: ANGLE },
  width: () => 2,
  build: ({ in: input, angle }, context) => rotate(stationary(input, context), angle, -1),
});

const inversePark = defineBlock({
  type: "inverse-park",
  description: "Gives [a, b, c], or [alpha, beta].",
  keys: {
    in: pair("[d, q]."),
    angle: ANGLE,
    phases: {
      kind: "count",
      default: 3,
      range: { atLeast: 2, atMost: 3 },
      description: "The number of outputs.",
    },
  },
  width: (spec) => givenCount(spec, "phases", [2], 3),
  build({ in: [d, q], angle, phases }) {
    const vector = rotate([d, q], angle);
    return phases === 3 ? toPhases(vector) : vector;
  },
});

const polar = defineBlock({
  type: "polar",
  description: "Gives [length, angle], with the angle between -pi and pi.",
  keys: { in: pair("[x, y].") },
  width: () => 2,
  build: ({ in: [x, y] }) => [math`sqrt(${x}^2 + ${y}^2)`, math`atan2(${y}, ${x})`],
});

const cartesian = defineBlock({
  type: "cartesian",
  description: "Gives [x, y].",
  keys: { in: pair("[length, angle], with the angle in rad.") },
  width: () => 2,
  build: ({ in: [length, angle] }) => [math`${length} * cos(${angle})`, math`${length} * sin(${angle})`],
});

export const TRANSFORMS: readonly Block[] = [clarke, inverseClarke, park, inversePark, polar, cartesian];
