import {
  findDefinition,
  findSignal,
  readSettings,
  type BuiltUnit,
  type ComponentSpec,
  type ComponentType,
} from "../fmu/equations/component.js";
import { div, mul, neg, sum, ZERO, type Expr } from "../fmu/equations/expression.js";
import { Model, type Owner, type Port } from "../fmu/equations/model.js";
import { InputError } from "../fmu/errors.js";
import { coupleCircuit, type CircuitCoupling, type Excitation, type Link } from "./coupling.js";
import { ELEMENTS } from "./elements.js";
import { MagneticNetwork, type Branch } from "./network.js";
import { startingFlux } from "./start.js";

export type { CircuitCoupling, Link, WindingPort } from "./coupling.js";

export interface MagneticSpec extends Owner {
  readonly elements: readonly ComponentSpec[];
}

export interface MagneticUnit extends BuiltUnit {
  readonly links: readonly Link[];
}

export const MAGNETIC_ELEMENTS: readonly ComponentType[] = ELEMENTS;

function readBranch(model: Model, spec: ComponentSpec): Branch {
  const { name, place } = spec;
  const definition = findDefinition(ELEMENTS, spec);
  const settings = readSettings(model, definition, spec);
  const characteristic = definition.build(settings, { name, place, model });
  const [first, second] = settings.nodes as string[];
  if (first === second) throw new InputError(`Both ends of "${name}" are on one node. Give it two.`, place);
  // A winding is a source: inside it, flux runs towards the first node.
  const [from, to] = characteristic.turns ? [second, first] : [first, second];
  return { name, place, from, to, ...characteristic };
}

/** With no circuit, each winding's current is an input under the winding's name. */
function exciteByInputs(model: Model, network: MagneticNetwork): Excitation {
  const { branches } = network;
  const core = branches.find(({ remainder }) => remainder);
  if (core) {
    throw new InputError(
      `The saturable core "${core.name}" needs a circuit. Couple each winding to an inductor under "couple".`,
      core.place,
    );
  }
  const windings = branches.filter(({ turns }) => turns);
  const currents = new Map(windings.map((it) => [it, model.input(it.name, { unit: "A", place: it.place })]));
  const start = startingFlux(model, network, ({ bias }) => bias ?? ZERO);
  return { currents, coreFluxes: new Map(), start, links: [] };
}

function solveSignals(model: Model, network: MagneticNetwork, excitation: Excitation): Map<string, Port> {
  const { currents, coreFluxes } = excitation;
  const drive = (branch: Branch): Expr =>
    branch.turns
      ? neg(mul(branch.turns, currents.get(branch)!))
      : (coreFluxes.get(branch)?.remainder ?? branch.bias ?? ZERO);
  const { flux: solved, eddy } = network.writeEquations(model, drive, excitation.start);

  const signals = new Map<string, Port>();
  for (const branch of network.branches) {
    const { name, turns, shape } = branch;
    const flux = coreFluxes.get(branch)?.flux ?? solved(branch);
    const mmf = turns ? neg(drive(branch)) : sum([mul(branch.reluctance, flux), drive(branch), eddy(branch)]);
    const loss = branch.damping ? div(mul(mmf, mmf), branch.damping) : coreFluxes.get(branch)?.loss;
    if (loss) signals.set(`p(${name})`, { value: loss, unit: "W" });
    signals.set(`flux(${name})`, { value: flux, unit: "Wb" });
    signals.set(`mmf(${name})`, { value: mmf, unit: "A" });
    if (turns) signals.set(`i(${name})`, { value: currents.get(branch)!, unit: "A" });
    if (!shape) continue;
    signals.set(`b(${name})`, { value: div(flux, shape.area), unit: "T" });
    signals.set(`h(${name})`, { value: div(mmf, shape.length), unit: "A/m" });
  }
  return signals;
}

/**
 * Its signals are `flux()`, `mmf()`, `b()`, `h()`, `i()` and `p()` of its elements.
 * It also writes one equation per port, and the linear network, into the circuit's model.
 */
export function buildMagneticUnit(spec: MagneticSpec, circuit?: CircuitCoupling): MagneticUnit {
  const model = new Model(spec.name);
  const network = new MagneticNetwork(spec.elements.map((element) => readBranch(model, element)));
  const excitation = circuit ? coupleCircuit(model, network, circuit) : exciteByInputs(model, network);
  const signals = solveSignals(model, network, excitation);
  return {
    model,
    links: excitation.links,
    signal: (text, place) => findSignal(spec.name, signals, text, place),
    defaultSignals: network.branches.map(({ name, shape }) => `${shape ? "b" : "flux"}(${name})`),
  };
}
