import { definer, type Definition } from "../fmu/equations/component.js";
import { div, ZERO, type Expr } from "../fmu/equations/expression.js";
import type { Owner } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import { InputError } from "../fmu/errors.js";
import { atanExcessField, MU0 } from "./saturation.js";

/**
 * What an element does to the flux that passes through it. The magnetomotive force across it is
 * reluctance * flux + remainder(flux), or turns * current for a winding.
 */
export interface Characteristic {
  /** A/Wb. */
  readonly reluctance: Expr;
  readonly remainder?: (flux: Expr) => Expr;
  readonly turns?: Expr;
  /** Where it has a shape, it has a flux density and a field strength. */
  readonly shape?: { readonly area: Expr; readonly length: Expr };
}

const defineElement = definer<Owner, Characteristic>();

const POSITIVE = { above: 0 };
const NODES = {
  kind: "nodes",
  count: 2,
  description: "Flux counts through it from the first to the second.",
} as const;
const SHAPE = {
  area: { kind: "value", unit: "m2", range: POSITIVE, description: "The cross-section." },
  length: { kind: "value", unit: "m", range: POSITIVE, description: "The length of the flux path." },
} as const;

const winding = defineElement({
  type: "winding",
  description: "Takes the place of an inductor: v = turns * dflux/dt and mmf = turns * i.",
  keys: {
    turns: { kind: "value", range: POSITIVE, description: "The number of turns." },
    nodes: { ...NODES, description: "A positive current drives flux out of the first and into the second." },
  },
  build: ({ turns }) => ({ reluctance: ZERO, turns }),
});

const linearCore = defineElement({
  type: "linear-core",
  description: "B = mu0 mur H.",
  keys: {
    ...SHAPE,
    mur: { kind: "value", range: POSITIVE, description: "The relative permeability." },
    nodes: NODES,
  },
  build: ({ area, length, mur }) => ({
    reluctance: math`${length} / (${MU0} * ${mur} * ${area})`,
    shape: { area, length },
  }),
});

const saturableCore = defineElement({
  type: "saturable-core",
  description: "B = (2/pi) bsat atan(pi H / (2 a)) + mu0 H, with a = bsat / (mu0 (mur - 1)).",
  keys: {
    ...SHAPE,
    mur: { kind: "value", range: { above: 1 }, description: "The relative permeability at small flux." },
    bsat: { kind: "value", unit: "T", range: POSITIVE, description: "The saturation flux density." },
    curve: { kind: "choice", choices: ["atan"], default: "atan", description: "The shape of the knee." },
    nodes: NODES,
  },
  build: ({ area, length, mur, bsat }) => ({
    reluctance: math`${length} / (${MU0} * ${mur} * ${area})`,
    remainder: (flux) => math`${length} * ${atanExcessField(div(flux, area), mur, bsat)}`,
    shape: { area, length },
  }),
});

const airGap = defineElement({
  type: "air-gap",
  description: "B = mu0 H, with no fringing.",
  keys: { ...SHAPE, nodes: NODES },
  build: ({ area, length }) => ({
    reluctance: math`${length} / (${MU0} * ${area})`,
    shape: { area, length },
  }),
});

const leakagePath = defineElement({
  type: "leakage-path",
  description: "flux = permeance * mmf. Give either the permeance or the reluctance.",
  keys: {
    permeance: {
      kind: "value",
      unit: "H",
      optional: true,
      range: POSITIVE,
      description: "Inductance per turn squared.",
    },
    reluctance: {
      kind: "value",
      unit: "1/H",
      optional: true,
      range: POSITIVE,
      description: "1 / permeance.",
    },
    nodes: NODES,
  },
  build({ permeance, reluctance }, { name, place }) {
    if (!permeance === !reluctance)
      throw new InputError(`"${name}" needs exactly one of "permeance" and "reluctance".`, place);
    return { reluctance: reluctance ?? div(1, permeance!) };
  },
});

export const ELEMENTS: readonly Definition<Owner, Characteristic>[] = [
  winding,
  linearCore,
  saturableCore,
  airGap,
  leakagePath,
];
