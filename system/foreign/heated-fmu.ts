import { InputError } from "../../fmu/errors.js";
import type { Float64Variable, ModelDescription } from "../../fmu/model-description.js";
import type { Fmu, StepResult, Unit } from "../../fmu/unit.js";
import { firstFreeReference, timeReached, WrappedUnit } from "../../fmu/wrapped-unit.js";
import { cauerToFoster, type FosterCell } from "../../thermal/ladder.js";
import type { HeatPortSpec } from "../../thermal/unit.js";
import type { ForeignDescription } from "../description.js";
import { suggest } from "../phrase.js";
import { findConversion, type Conversion } from "../units-of-measure.js";

/** A thermal node of the FMU. */
interface Node {
  readonly heat: Float64Variable;
  /** From W, or from J if the input takes all the heat since the start. */
  readonly heatFactor: number;
  readonly takesEnergy: boolean;
  readonly temperature: Float64Variable;
  readonly toCelsius: Conversion;
}

/**
 * A part that heats a node, through its datasheet's ladder. With the case at a fixed temperature, each mode of the
 * ladder is a lag x' = (P - x) / tau. The junction lies sum(r x) above the case, and sum(share x) flows into the case.
 */
interface Source {
  readonly node: Node;
  readonly modes: readonly (FosterCell & { readonly share: number })[];
}

/** What is remembered of a source: the energy as last set, its rate, the energy taken and passed on, and each x. */
const [ENERGY, POWER, TAKEN, PASSED, LAGS] = [0, 1, 2, 3, 4];
/** The variables of a source: its energy, that energy's derivative, and its temperature. */
const VARIABLES = 3;

export const junctionName = (part: string): string => `tj(${part})`;

/** A thermal FMU with the ports of one of our thermal units: accumulated energy in, junction temperature out. */
export function heated(unit: ForeignDescription, parts: readonly HeatPortSpec[]): Fmu {
  const inner = unit.fmu.description;
  const nodes = new Map(parts.map((part) => [part.node, readNode(unit, part)]));
  const sources = parts.map(({ node, ladder = [] }): Source => {
    const cells = cauerToFoster(ladder);
    const shareOf = (cell: FosterCell): number =>
      cells.reduce(
        (share, other) => (other === cell ? share : (share * cell.tau) / (cell.tau - other.tau)),
        1,
      );
    return { node: nodes.get(node)!, modes: cells.map((cell) => ({ ...cell, share: shareOf(cell) })) };
  });
  const added = parts.flatMap(({ name }, index): Float64Variable[] => {
    const valueReference = firstFreeReference(inner) + VARIABLES * index;
    const input = { type: "Float64", causality: "input", variability: "continuous", start: 0 } as const;
    return [
      { ...input, name, unit: "J", valueReference, derivativeInputs: [valueReference + 1] },
      { ...input, name: `${name}.d1`, valueReference: valueReference + 1 },
      {
        ...input,
        name: junctionName(name),
        unit: "degC",
        valueReference: valueReference + 2,
        causality: "output",
        dependencies: [],
      },
    ];
  });
  const fed = new Set<object>([...nodes.values()].map(({ heat }) => heat));
  const kept = inner.variables.map((variable) =>
    fed.has(variable) ? { ...variable, causality: "local" as const } : variable,
  );
  const coSimulation = { ...inner.coSimulation, maxOutputDerivativeOrder: 0 };
  const description = { ...inner, coSimulation, variables: [...kept, ...added] };
  return {
    description,
    instantiate: (options) => new HeatedUnit(unit.fmu.instantiate(options), description, sources),
  };
}

function readNode({ name, nodes, fmu, units }: ForeignDescription, { node, place }: HeatPortSpec): Node {
  const declared = nodes?.get(node);
  if (!declared) {
    const remedy = nodes?.size
      ? suggest(node, nodes.keys(), "nodes")
      : ` Add "nodes: { ${node}: { heat: INPUT, temperature: OUTPUT } }" to it.`;
    throw new InputError(`The unit "${name}" has no thermal node "${node}".${remedy}`, place);
  }
  const [heat, temperature] = (
    [
      [declared.heat, "input"],
      [declared.temperature, "output"],
    ] as const
  ).map(([wanted, causality]) => {
    const offered = fmu.description.variables.filter(
      (each): each is Float64Variable => each.type === "Float64" && each.causality === causality,
    );
    const found = offered.find((each) => each.name === wanted.name);
    if (found) return found;
    const remedy = suggest(
      wanted.name,
      offered.map((each) => each.name),
      `${causality}s`,
    );
    throw new InputError(`The unit "${name}" has no ${causality} "${wanted.name}".${remedy}`, wanted.place);
  });
  const fromWatts = findConversion("W", heat.unit, declared.heat.place, units);
  const fromEither = fromWatts ?? findConversion("J", heat.unit, declared.heat.place, units);
  if (!fromEither)
    throw new InputError(
      `"${heat.name}" is in ${heat.unit}. Name an input that takes a heat flow or an energy.`,
      declared.heat.place,
    );
  const toCelsius = findConversion(temperature.unit, "degC", declared.temperature.place, units);
  if (!toCelsius)
    throw new InputError(
      `"${temperature.name}" is in ${temperature.unit}. Name a temperature.`,
      declared.temperature.place,
    );
  return { heat, heatFactor: fromEither.factor, takesEnergy: !fromWatts, temperature, toCelsius };
}

class HeatedUnit extends WrappedUnit {
  protected readonly own: Float64Array;
  /** Each source's part of `own`. */
  private readonly memories: readonly Float64Array[];

  constructor(
    inner: Unit,
    description: ModelDescription,
    private readonly sources: readonly Source[],
  ) {
    super(inner, description);
    this.own = new Float64Array(sources.reduce((size, { modes }) => size + LAGS + modes.length, 0));
    let end = 0;
    this.memories = sources.map(({ modes }) => this.own.subarray(end, (end += LAGS + modes.length)));
  }

  /** Each flow is the one that settles the account by the step's end, so no energy is lost. */
  override doStep(currentTime: number, stepSize: number, final?: boolean): StepResult {
    const { sources, memories } = this;
    const powers = memories.map((memory) => (memory[ENERGY] - memory[TAKEN]) / stepSize + memory[POWER]);
    const flows = sources.map(({ modes }, index) => {
      const ahead = advance(modes, memories[index].slice(), powers[index], stepSize);
      const stored = modes.reduce((sum, { share, tau }, mode) => sum + share * tau * ahead[LAGS + mode], 0);
      return (ahead[TAKEN] - stored - ahead[PASSED]) / stepSize;
    });
    for (const node of new Set(sources.map((source) => source.node))) {
      const total = (of: (index: number) => number): number =>
        node.heatFactor *
        sources.reduce((sum, source, index) => sum + (source.node === node ? of(index) : 0), 0);
      this.feed(
        node,
        total((index) => memories[index][PASSED]),
        total((index) => flows[index]),
        stepSize,
      );
    }
    const result = super.doStep(currentTime, stepSize, final);
    const length = timeReached(result, currentTime, stepSize) - currentTime;
    memories.forEach((memory, index) => {
      advance(sources[index].modes, memory, powers[index], length);
      memory[PASSED] += flows[index] * length;
    });
    return result;
  }

  protected getAdded(index: number): number {
    const source = Math.floor(index / VARIABLES);
    const memory = this.memories[source];
    if (index % VARIABLES <= POWER) return memory[index % VARIABLES];
    const { node, modes } = this.sources[source];
    const base =
      node.toCelsius.factor * this.readInner(node.temperature.valueReference) + node.toCelsius.offset;
    return modes.reduce((sum, { r }, mode) => sum + r * memory[LAGS + mode], base);
  }

  protected setAdded(index: number, value: number): void {
    this.memories[Math.floor(index / VARIABLES)][index % VARIABLES] = value;
  }

  private feed({ heat, takesEnergy }: Node, energy: number, flow: number, stepSize: number): void {
    const [slope] = heat.derivativeInputs ?? [];
    if (!takesEnergy) this.inner.setFloat64([heat.valueReference], [flow]);
    else if (slope === undefined) this.inner.setFloat64([heat.valueReference], [energy + flow * stepSize]);
    else this.inner.setFloat64([heat.valueReference, slope], [energy, flow]);
  }
}

/** Moves a source's memory on by `length`, with `power` going into its ladder. */
function advance(modes: Source["modes"], memory: Float64Array, power: number, length: number): Float64Array {
  memory[ENERGY] += memory[POWER] * length;
  memory[TAKEN] += power * length;
  modes.forEach(
    ({ tau }, mode) => (memory[LAGS + mode] -= (power - memory[LAGS + mode]) * Math.expm1(-length / tau)),
  );
  return memory;
}
