import type { Part } from "../circuit.js";
import type { BuiltIn, BuiltInParameters, Instance } from "./definition.js";
import {
  companionDiode,
  CONDUCTION,
  diode,
  DROP,
  LATCHING,
  transistorWithDiode,
  valve,
  WITH_DIODE,
  type Transistor,
} from "./semiconductors.js";

/** One phase between the DC rails. Its parts, gates and inner nodes end in the phase's letter and a number. */
interface Leg {
  readonly rails: readonly string[];
  readonly gates: number;
  readonly parameters: BuiltInParameters;
  /** `phase` is empty for a leg on its own. */
  expand(instance: Instance, phase: string, output: string): Part[];
}

/** Transistors with diodes, numbered from 1, each from its collector to its emitter. */
function cells(instance: Instance, device: Transistor, phase: string, ends: [string, string][]): Part[] {
  return ends.flatMap(([collector, emitter], index) => {
    const suffix = `${phase}${index + 1}`;
    return transistorWithDiode(instance, device, [`S${suffix}`, collector, emitter, `g${suffix}`], suffix);
  });
}

function twoLevel(device: Transistor): Leg {
  return {
    rails: ["p", "n"],
    gates: 2,
    parameters: WITH_DIODE[device],
    expand: (instance, phase, out) =>
      cells(instance, device, phase, [
        ["p", out],
        [out, "n"],
      ]),
  };
}

/** Gates 1 and 2 give p, 2 and 3 give the midpoint, 3 and 4 give n. */
function neutralPointClamped(device: Transistor): Leg {
  return {
    rails: ["p", "m", "n"],
    gates: 4,
    parameters: WITH_DIODE[device],
    expand(instance, phase, out) {
      const [upper, lower] = [`upper${phase}`, `lower${phase}`];
      return [
        ...cells(instance, device, phase, [
          ["p", upper],
          [upper, out],
          [out, lower],
          [lower, "n"],
        ]),
        companionDiode(instance, instance.branch(`D${phase}5`, "m", upper)),
        companionDiode(instance, instance.branch(`D${phase}6`, lower, "m")),
      ];
    },
  };
}

/** Gated like the clamped leg. Transistors 2 and 3 share their collector, so each emitter is at a pin. */
function tType(device: Transistor): Leg {
  return {
    ...neutralPointClamped(device),
    expand: (instance, phase, out) =>
      cells(instance, device, phase, [
        ["p", out],
        [`middle${phase}`, out],
        [`middle${phase}`, "m"],
        [out, "n"],
      ]),
  };
}

const DIODE_LEG: Leg = {
  rails: ["p", "n"],
  gates: 0,
  parameters: { ...DROP, ...CONDUCTION },
  expand: (instance, phase, out) => [
    diode(instance, instance.branch(`D${phase}1`, out, "p")),
    diode(instance, instance.branch(`D${phase}2`, "n", out)),
  ],
};

const THYRISTOR_LEG: Leg = {
  rails: ["p", "n"],
  gates: 2,
  parameters: LATCHING,
  expand: (instance, phase, out) => [
    valve(instance, "thyristor", [`T${phase}1`, out, "p", `g${phase}1`]),
    valve(instance, "thyristor", [`T${phase}2`, "n", out, `g${phase}2`]),
  ],
};

/** Pins: the rails, the outputs, then each phase's gates from the top down. */
function module(name: string, leg: Leg, phases: readonly string[], description: string): BuiltIn {
  const outputs = phases.map((phase) => phase || "out");
  const gates = phases.flatMap((phase) => Array.from({ length: leg.gates }, (_, k) => `g${phase}${k + 1}`));
  return {
    name,
    description,
    pins: [...leg.rails, ...outputs, ...gates],
    parameters: leg.parameters,
    expand: (instance) => phases.flatMap((phase, index) => leg.expand(instance, phase, outputs[index])),
  };
}

const [ALONE, TWO_PHASES, THREE_PHASES] = [[""], ["a", "b"], ["a", "b", "c"]];

export const BRIDGES: readonly BuiltIn[] = [
  module("diode-bridge", DIODE_LEG, TWO_PHASES, "Single-phase diode rectifier."),
  module("diode-bridge3", DIODE_LEG, THREE_PHASES, "Six-pulse diode rectifier."),
  module("thyristor-bridge", THYRISTOR_LEG, TWO_PHASES, "Single-phase thyristor bridge."),
  module("thyristor-bridge3", THYRISTOR_LEG, THREE_PHASES, "Six-pulse thyristor bridge."),
  ...(["igbt", "mosfet"] as const).flatMap((device) => [
    module(`${device}-leg`, twoLevel(device), ALONE, "Two-level leg (half bridge)."),
    module(`${device}-bridge`, twoLevel(device), TWO_PHASES, "Full bridge."),
    module(`${device}-bridge3`, twoLevel(device), THREE_PHASES, "Three-phase two-level bridge."),
    module(`${device}-npc-leg`, neutralPointClamped(device), ALONE, "Neutral-point-clamped three-level leg."),
    module(`${device}-npc-bridge3`, neutralPointClamped(device), THREE_PHASES, "Three clamped legs."),
    module(`${device}-t-leg`, tType(device), ALONE, "T-type three-level leg."),
    module(`${device}-t-bridge3`, tType(device), THREE_PHASES, "Three T-type legs."),
  ]),
];
