import { div, mul, neg, select, sub, ZERO, type Expr } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";
import type { Branch, OpAmp, Parasitics, Secondary } from "./circuit.js";
import type { Element, Network } from "./network.js";
import { coreOf } from "./passives.js";

/** A source of any kind, given its value. */
export function addSource(
  network: Network,
  part: Branch & Parasitics & { readonly quantity: "voltage" | "current" },
  value: Expr,
): Element {
  if (part.quantity === "current")
    return { current: value, supply: neg(mul(network.across(part.nodes), value)) };
  const { v, i, terminal } = coreOf(network, part);
  network.model.equation({ owner: part, f: sub(v, value) });
  return { ...terminal, supply: neg(mul(v, i)) };
}

/** ratio v = v(primary), and the two sides' powers cancel. */
export function addSecondary(network: Network, part: Secondary): Element {
  network.demand(part, math`${part.ratio} != 0`, "the turns ratio must not be 0.");
  const i = network.model.unknown(part, "i");
  const f = sub(network.across(part.nodes), div(network.across(part.primary), part.ratio));
  network.model.equation({ owner: part, f });
  network.flow(part.primary, neg(div(i, part.ratio)));
  return { current: i };
}

const [LINEAR, HIGH, LOW] = [0, 1, 2];

/** v(+) - v(-) = v / gain, or v is at a limit. */
export function addOpAmp(network: Network, part: OpAmp): Element {
  const { model } = network;
  const v = network.across(part.nodes);
  const i = model.unknown(part, "i");
  const difference = network.probes(part).voltage(...part.inputs);
  if (part.gain)
    network.demand(part, math`${part.gain} > 0`, "the gain must be above 0. Omit it for no limit.");
  const drive = (output: Expr): Expr => (part.gain ? sub(difference, div(output, part.gain)) : difference);
  let f = drive(v);
  let vanishing = part.gain ? ZERO : neg(v);
  if (part.limits) {
    const [low, high] = part.limits;
    network.demand(part, math`${low} < ${high}`, "min must be below max.");
    const mode = model.mode(part, "natural", LINEAR);
    model.transition(mode, { from: LINEAR, to: HIGH, guard: sub(high, v) });
    model.transition(mode, { from: LINEAR, to: LOW, guard: sub(v, low) });
    model.transition(mode, { from: HIGH, to: LINEAR, guard: drive(high) });
    model.transition(mode, { from: LOW, to: LINEAR, guard: neg(drive(low)) });
    f = math`${mode} == ${HIGH} ? ${high} - ${v} : ${mode} == ${LOW} ? ${low} - ${v} : ${f}`;
    vanishing = select(mode, 0, vanishing);
  }
  model.equation({ owner: part, f, vanishing });
  return { current: i, supply: neg(mul(v, i)) };
}
