import { definer, requireThat, type Definition } from "../fmu/equations/component.js";
import { div, lookup, mul, neg, ZERO, type Expr } from "../fmu/equations/expression.js";
import type { Model, Owner } from "../fmu/equations/model.js";
import { math } from "../fmu/equations/parse.js";
import { InputError } from "../fmu/errors.js";
import type { Hysteresis } from "./hysteresis.js";
import { atanExcessField, cothExcessField, MU0 } from "./saturation.js";

/**
 * What an element does to the flux that passes through it. The magnetomotive force across it is
 * reluctance * flux + remainder(flux) + bias + damping * dflux/dt + hysteresis, or turns * current for a winding.
 */
export interface Characteristic {
  /** A/Wb. */
  readonly reluctance: Expr;
  readonly remainder?: (flux: Expr) => Expr;
  readonly bias?: Expr;
  readonly damping?: Expr;
  readonly hysteresis?: Hysteresis;
  readonly turns?: Expr;
  /** Where it has a shape, it has a flux density and a field strength. */
  readonly shape?: { readonly area: Expr; readonly length: Expr };
}

type Context = Owner & { readonly model: Model };
const defineElement = definer<Context, Characteristic>();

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

const HYSTERESIS = {
  hc: {
    kind: "value",
    unit: "A/m",
    optional: true,
    range: POSITIVE,
    description: "The coercive field; no hysteresis if omitted.",
  },
  reversal: {
    kind: "value",
    unit: "T",
    optional: true,
    range: POSITIVE,
    description: "With hc: how far B must run back for the whole loop's width.",
  },
} as const;

function hysteresisOf(
  { area, length, hc, reversal }: { area: Expr; length: Expr; hc?: Expr; reversal?: Expr },
  { name, place }: Owner,
): Hysteresis | undefined {
  if (!hc !== !reversal)
    throw new InputError(`"${name}" needs both "hc" and "reversal" for hysteresis.`, place);
  return hc && { coercion: mul(hc, length), reversal: mul(reversal!, area) };
}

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
  description:
    "B = mu0 H + bsat (2/pi) atan(pi H / (2 a)), or with the sharper knee, mu0 H + bsat (coth(3 H / a) - a / (3 H)), " +
    "where a = bsat / (mu0 (mur - 1)).",
  keys: {
    ...SHAPE,
    mur: { kind: "value", range: { above: 1 }, description: "The relative permeability at small flux." },
    bsat: { kind: "value", unit: "T", range: POSITIVE, description: "The saturation flux density." },
    curve: {
      kind: "choice",
      choices: ["atan", "coth"],
      default: "atan",
      description: "The shape of the knee.",
    },
    ...HYSTERESIS,
    nodes: NODES,
  },
  build(settings, context) {
    const { area, length, mur, bsat } = settings;
    const excessField = settings.curve === "atan" ? atanExcessField : cothExcessField;
    return {
      reluctance: math`${length} / (${MU0} * ${mur} * ${area})`,
      remainder: (flux) => mul(length, excessField(div(flux, area), mur, bsat)),
      hysteresis: hysteresisOf(settings, context),
      shape: { area, length },
    };
  },
});

const tableCore = defineElement({
  type: "table-core",
  description:
    "Straight lines from the origin through points of the B-H curve, continued beyond the last, and mirrored.",
  keys: {
    ...SHAPE,
    h: { kind: "list", unit: "A/m", range: POSITIVE, description: "The field strengths, rising." },
    b: { kind: "list", unit: "T", range: POSITIVE, description: "The flux density at each, rising." },
    ...HYSTERESIS,
    nodes: NODES,
  },
  build(settings, context) {
    const { area, length, h, b } = settings;
    const { model, name, place } = context;
    if (h.length !== b.length)
      throw new InputError(
        `"${name}" lists ${h.length} value(s) of "h" and ${b.length} of "b". Give as many of each.`,
        place,
      );
    for (let k = 1; k < h.length; k++)
      requireThat(
        model,
        math`${h[k]} > ${h[k - 1]} && ${b[k]} > ${b[k - 1]}`,
        `"h" and "b" of "${name}" must both rise.`,
        place,
      );
    const mirrored = (values: Expr[]): Expr[] => [...values.map(neg).reverse(), ...values];
    const excess = h.map((field, k) => (k === 0 ? ZERO : math`${field} - ${h[0]} / ${b[0]} * ${b[k]}`));
    const table = { axes: [mirrored(b)], values: mirrored(excess) };
    return {
      reluctance: math`${length} * ${h[0]} / (${b[0]} * ${area})`,
      remainder: (flux) => mul(length, lookup(table, div(flux, area))),
      hysteresis: hysteresisOf(settings, context),
      shape: { area, length },
    };
  },
});

const airGap = defineElement({
  type: "air-gap",
  description:
    "B = mu0 H. Fringing multiplies the permeance by 1 + length / sqrt(area) * ln(2 window / length).",
  keys: {
    ...SHAPE,
    window: {
      kind: "value",
      unit: "m",
      optional: true,
      range: POSITIVE,
      description: "The winding window's length along the gapped leg; no fringing if omitted.",
    },
    nodes: NODES,
  },
  build({ area, length, window }, { model, name, place }) {
    if (window)
      requireThat(
        model,
        math`${window} > ${length}`,
        `"${name}" needs a "window" longer than the gap.`,
        place,
      );
    const fringing = window ? math`1 + ${length} / sqrt(${area}) * ln(2 * ${window} / ${length})` : 1;
    return { reluctance: math`${length} / (${MU0} * ${area} * ${fringing})`, shape: { area, length } };
  },
});

const magnet = defineElement({
  type: "magnet",
  description: "B = br + mu0 mur H. Inside it, flux runs from the first node to the second.",
  keys: {
    ...SHAPE,
    br: { kind: "value", unit: "T", description: "The remanence." },
    mur: { kind: "value", default: 1.05, range: POSITIVE, description: "The relative recoil permeability." },
    nodes: NODES,
  },
  build: ({ area, length, br, mur }) => ({
    reluctance: math`${length} / (${MU0} * ${mur} * ${area})`,
    bias: math`-${br} * ${length} / (${MU0} * ${mur})`,
    shape: { area, length },
  }),
});

const eddyCurrent = defineElement({
  type: "eddy-current",
  description:
    "mmf = conductance * dflux/dt, as of one shorted turn round the flux. It goes in series with a core.",
  keys: {
    conductance: { kind: "value", unit: "S", range: POSITIVE, description: "Of that turn." },
    nodes: NODES,
  },
  build: ({ conductance }) => ({ reluctance: ZERO, damping: conductance }),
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

export const ELEMENTS: readonly Definition<Context, Characteristic>[] = [
  winding,
  linearCore,
  saturableCore,
  tableCore,
  airGap,
  magnet,
  eddyCurrent,
  leakagePath,
];
