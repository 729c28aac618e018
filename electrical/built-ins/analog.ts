import { InputError } from "../../fmu/errors.js";
import { GROUND, type OpAmp, type Piecewise } from "../circuit.js";
import type { BuiltIn, BuiltInParameters, Instance } from "./definition.js";

const AXES = { v: "voltages, V", i: "currents, A", q: "charges, C", flux: "flux linkages, Wb" };

function piecewise(element: Piecewise["element"], x: keyof typeof AXES, y: keyof typeof AXES): BuiltIn {
  const initial = { ic: { description: `initial ${x === "v" ? "voltage, V" : "current, A"}` } };
  return {
    name: `pwl-${element}`,
    description: `Straight lines through the points (${x}, ${y}), continued beyond the ends.`,
    pins: ["a", "b"],
    parameters: {
      [x]: { description: AXES[x], list: true, required: true },
      [y]: { description: AXES[y], list: true, required: true },
      ...(element === "resistor" ? {} : initial),
    },
    expand(instance) {
      const [xs, ys] = [instance.list(x), instance.list(y)];
      if (xs.length !== ys.length) {
        const reason = `${instance.name} has ${xs.length} values of ${x} and ${ys.length} of ${y}. Give as many of each.`;
        throw new InputError(reason, instance.place);
      }
      const points = xs.map((value, index) => [value, ys[index]] as const);
      return [
        {
          kind: "piecewise",
          ...instance.branch("", "a", "b"),
          element,
          points,
          initial: instance.optional("ic"),
        },
      ];
    },
  };
}

const OPAMP_PINS = ["plus", "minus", "out"];
const GAIN: BuiltInParameters = { gain: { description: "open-loop gain; infinite if omitted" } };

function opAmp(instance: Instance): OpAmp {
  return {
    kind: "opamp",
    name: instance.name,
    place: instance.place,
    nodes: [instance.node("out"), GROUND],
    inputs: [instance.node("plus"), instance.node("minus")],
    gain: instance.optional("gain"),
  };
}

export const ANALOG: readonly BuiltIn[] = [
  piecewise("resistor", "v", "i"),
  piecewise("inductor", "i", "flux"),
  piecewise("capacitor", "v", "q"),
  {
    name: "ideal-opamp",
    description: "Drives out against ground so that its inputs are equal.",
    pins: OPAMP_PINS,
    parameters: GAIN,
    expand: (instance) => [opAmp(instance)],
  },
  {
    name: "limited-opamp",
    description: "An op-amp whose output stays between min and max.",
    pins: OPAMP_PINS,
    parameters: {
      min: { description: "lowest output, V", required: true },
      max: { description: "highest output, V", required: true },
      ...GAIN,
    },
    expand: (instance) => [{ ...opAmp(instance), limits: [instance.value("min"), instance.value("max")] }],
  },
];
