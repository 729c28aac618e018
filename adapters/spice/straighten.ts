import type { Diode, Gate, Law, NodePair } from "../../electrical/circuit.js";
import {
  breakdownVoltage,
  saturationCurrent,
  seriesResistance,
  type JunctionDiode,
} from "../../electrical/models/diode.js";
import { coefficient, isAbsent } from "../../electrical/models/parameters.js";
import type { SmoothSwitch } from "../../electrical/models/smooth-switch.js";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { neg, select, ZERO, type Expr } from "../../fmu/equations/expression.js";
import type { ElementCard } from "./element.js";
import type { DeviceModel } from "./models.js";

/** A. The line meets the curve here. Elsewhere it is off by N Vt ln(i / 1 A): 60 mV a decade for N = 1. */
const MATCHING_CURRENT = 1;
const SHOWN_DIGITS = 4;

const show = (value: Expr): number => +evaluate(value)!.toPrecision(SHOWN_DIGITS);

/** A fixed drop in series with RS. A slope fitted to the exponential would be far worse away from its range. */
export function straightenDiode(
  element: ElementCard,
  nodes: NodePair,
  { name }: DeviceModel,
  diode: JunctionDiode,
): Diode {
  const { model, temperature } = diode;
  const onResistance = seriesResistance(diode);
  const forwardVoltage = coefficient`${model.n} * ${temperature.thermalVoltage} *
    log(1 + ${MATCHING_CURRENT} / ${saturationCurrent(diode)})`;
  const breakdown = isAbsent(model.bv)
    ? undefined
    : { voltage: breakdownVoltage(diode), resistance: onResistance };
  const reverse = breakdown ? ` Vrev=${show(breakdown.voltage)}` : "";
  const stores = !isAbsent(model.cjo) || !isAbsent(model.tt);
  element.warn(
    name,
    `The model "${name.text}" is replaced by D(Ron=${show(onResistance)} Vfwd=${show(forwardVoltage)}${reverse}), ` +
      `which matches it at ${MATCHING_CURRENT} A${stores ? " and stores no charge" : ""}.`,
  );
  return {
    kind: "diode",
    name: element.name,
    place: element.label.place,
    nodes,
    onResistance,
    forwardVoltage,
    breakdown,
  };
}

/** Switches halfway between the two levels. */
export function straightenSwitch(
  element: ElementCard,
  { name }: DeviceModel,
  model: SmoothSwitch,
  control: Law,
): Gate {
  const { on, off, onResistance, offResistance } = model;
  const middle = coefficient`(${on} + ${off}) / 2`;
  const rising = coefficient`${on} >= ${off}`;
  element.warn(
    name,
    `The model "${name.text}" is replaced by a switch that is ${show(onResistance)} Ohm ` +
      `${evaluate(rising) ? "above" : "below"} a control of ${show(middle)}, and otherwise ${show(offResistance)} Ohm.`,
  );
  const signed = (value: Expr): Expr => select(rising, value, neg(value));
  return { control: (probes) => signed(control(probes)), threshold: signed(middle), hysteresis: ZERO };
}
