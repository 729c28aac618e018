import { add, ZERO, type Expr } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";
import { didYouMean, InputError } from "../fmu/errors.js";
import { keyOf, type Circuit, type Part, type Reference, type Source, type Waveform } from "./circuit.js";

function valueAtStart(waveform: Waveform): Expr {
  if (waveform.shape === "formula") return waveform.value;
  if (waveform.shape === "polyline") return waveform.points[0][1];
  if (waveform.shape !== "sine") return waveform.initial;
  return math`${waveform.offset} + ${waveform.amplitude} * sin(${waveform.phase} * pi / 180)`;
}

/** The circuit of a DC analysis: each source at its DC value, plus its `deviation`, and nothing held by `.ic`. */
export function atDirectCurrent(circuit: Circuit, deviation: (source: Source) => Expr = () => ZERO): Circuit {
  const parts = circuit.parts.map((part): Part => {
    if (part.kind !== "source") return "initial" in part ? { ...part, initial: undefined } : part;
    const value = add(part.level ?? valueAtStart(part.waveform), deviation(part));
    return { ...part, waveform: { shape: "formula", value } };
  });
  return { ...circuit, parts, initialVoltages: [], initialCurrents: [] };
}

/** The circuit with another DC value for a source, or another value for a resistor. */
export function withValue(circuit: Circuit, { name, place }: Reference, value: Expr): Circuit {
  const candidates = circuit.parts.filter(({ kind }) => kind === "source" || kind === "resistor");
  const found = candidates.find((part) => keyOf(part.name) === keyOf(name));
  if (!found) {
    const hint = didYouMean(
      name,
      candidates.map((part) => part.name),
    );
    throw new InputError(
      `"${name}" is no source or resistor.${hint || ` For a parameter, write PARAM ${name}.`}`,
      place,
    );
  }
  const change = (part: Part): Part => {
    if (part.kind === "resistor") return { ...part, resistance: value };
    if (part.kind !== "source") return part;
    return part.waveform.shape === "formula"
      ? { ...part, waveform: { shape: "formula", value } }
      : { ...part, level: value };
  };
  return { ...circuit, parts: circuit.parts.map((part) => (part === found ? change(part) : part)) };
}
