import { ZERO } from "../../fmu/equations/expression.js";
import type { Branch, Conduction, Diode, Gate, Part, Switch, Valve } from "../circuit.js";
import type { BuiltIn, BuiltInParameters, Instance } from "./definition.js";

export const CONDUCTION: BuiltInParameters = {
  ron: { description: "resistance when on, Ω", default: 0 },
  roff: { description: "resistance when off, Ω; a true open if omitted" },
};
export const DROP: BuiltInParameters = { vf: { description: "forward voltage, V", default: 0 } };
const GATE: BuiltInParameters = {
  vt: { description: "gate threshold, V", default: 0.5 },
  vh: { description: "gate hysteresis to each side of vt, V", default: 0 },
};
const HOLDING: BuiltInParameters = { ih: { description: "holding current, A", default: 0 } };
const DIODE: BuiltInParameters = {
  vfd: { description: "the diode's forward voltage, V", default: 0 },
  rond: { description: "the diode's resistance when on, Ω", default: 0 },
};
export const LATCHING: BuiltInParameters = { ...DROP, ...CONDUCTION, ...GATE, ...HOLDING };
const BARE = { igbt: { ...DROP, ...CONDUCTION, ...GATE }, mosfet: { ...CONDUCTION, ...GATE } };
export const WITH_DIODE = { igbt: { ...BARE.igbt, ...DIODE }, mosfet: { ...BARE.mosfet, ...DIODE } };

export type Transistor = keyof typeof BARE;
/** A part's name, and the pins or inner nodes at its anode, cathode and gate. */
export type Position = readonly [part: string, anode: string, cathode: string, gate: string];

function conduction(instance: Instance): Conduction {
  return { onResistance: instance.value("ron"), offResistance: instance.optional("roff") };
}

function gated(
  instance: Instance,
  [part, anode, cathode, node]: Position,
): Branch & Conduction & { gate: Gate } {
  const control = { node: instance.node(node), cathode: instance.node(cathode) };
  const gate = { control, threshold: instance.value("vt"), hysteresis: instance.value("vh") };
  return { ...instance.branch(part, anode, cathode), ...conduction(instance), gate };
}

export function valve(instance: Instance, device: Valve["device"], position: Position): Valve {
  const forwardVoltage = instance.optional("vf") ?? ZERO;
  const holdingCurrent = instance.optional("ih") ?? ZERO;
  return { kind: "valve", device, ...gated(instance, position), forwardVoltage, holdingCurrent };
}

function transistor(instance: Instance, device: Transistor, position: Position): Switch | Valve {
  return device === "igbt"
    ? valve(instance, device, position)
    : { kind: "switch", device, ...gated(instance, position) };
}

export function diode(instance: Instance, branch: Branch): Diode {
  return { kind: "diode", ...branch, ...conduction(instance), forwardVoltage: instance.value("vf") };
}

/** A diode beside transistors, which has parameters of its own. */
export function companionDiode(instance: Instance, branch: Branch): Diode {
  return {
    kind: "diode",
    ...branch,
    onResistance: instance.value("rond"),
    forwardVoltage: instance.value("vfd"),
  };
}

/** `Q<suffix>` and `D<suffix>`, which the position's name stands for together. */
export function transistorWithDiode(
  instance: Instance,
  device: Transistor,
  position: Position,
  suffix = "",
): Part[] {
  const [name, anode, cathode, gate] = position;
  const q = transistor(instance, device, [`Q${suffix}`, anode, cathode, gate]);
  const d = companionDiode(instance, instance.branch(`D${suffix}`, cathode, anode));
  return [
    q,
    d,
    { kind: "pair", ...instance.branch(name, anode, cathode), transistor: q.name, diode: d.name },
  ];
}

function latching(name: Valve["device"], pins: [string, string, string], description: string): BuiltIn {
  const parameters = name === "breaker" ? { ...CONDUCTION, ...GATE } : LATCHING;
  return {
    name,
    description,
    pins,
    parameters,
    expand: (instance) => [valve(instance, name, ["", ...pins])],
  };
}

function transistors(name: Transistor, pins: [string, string, string], description: string): BuiltIn[] {
  return [
    {
      name,
      description,
      pins,
      parameters: BARE[name],
      expand: (instance) => [transistor(instance, name, ["", ...pins])],
    },
    {
      name: `${name}-diode`,
      description: `The \`${name}\` as \`Q\`, with a diode \`D\` across it.`,
      pins,
      parameters: WITH_DIODE[name],
      expand: (instance) => transistorWithDiode(instance, name, ["", ...pins]),
    },
  ];
}

export const SEMICONDUCTORS: readonly BuiltIn[] = [
  latching("thyristor", ["a", "k", "g"], "Fired by its gate; conducts forwards until its current ends."),
  latching("triac", ["a2", "a1", "g"], "A thyristor for both directions, fired by a gate of either sign."),
  latching("gto", ["a", "k", "g"], "A thyristor that a gate below -vt turns off."),
  ...transistors("igbt", ["c", "e", "g"], "Conducts forwards while its gate is on."),
  ...transistors("mosfet", ["d", "s", "g"], "Conducts both ways while its gate is on."),
  {
    name: "zener",
    description: "A diode that also conducts backwards beyond vz.",
    pins: ["a", "k"],
    parameters: {
      vz: { description: "breakdown voltage, V", required: true },
      rz: { description: "resistance in breakdown, Ω", default: 0 },
      ...DROP,
      ...CONDUCTION,
    },
    expand: (instance) => [
      {
        ...diode(instance, instance.branch("", "a", "k")),
        breakdown: { voltage: instance.value("vz"), resistance: instance.value("rz") },
      },
    ],
  },
  {
    name: "diac",
    description: "Breaks over at ±vbo, then drops vf until its current falls to ih.",
    pins: ["a", "b"],
    parameters: {
      vbo: { description: "breakover voltage, V", required: true },
      ...DROP,
      ...CONDUCTION,
      ...HOLDING,
    },
    expand: (instance) => [
      {
        kind: "diac",
        ...instance.branch("", "a", "b"),
        ...conduction(instance),
        breakoverVoltage: instance.value("vbo"),
        forwardVoltage: instance.value("vf"),
        holdingCurrent: instance.value("ih"),
      },
    ],
  },
  latching(
    "breaker",
    ["a", "b", "g"],
    "Closed while its gate is on; then opens at the next zero of its current.",
  ),
  {
    name: "changeover",
    description: "Joins com to no (`S1`) while its gate is on, and to nc (`S2`) while it is off.",
    pins: ["com", "no", "nc", "g"],
    parameters: { ...CONDUCTION, ...GATE },
    expand: (instance) =>
      ["no", "nc"].map((contact, index): Switch => ({
        kind: "switch",
        device: "switch",
        ...gated(instance, ["", contact, "com", "g"]),
        ...instance.branch(`S${index + 1}`, "com", contact),
        inverted: contact === "nc",
      })),
  },
];
