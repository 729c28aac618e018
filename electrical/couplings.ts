import { apply, mul, ONE, toExpr, ZERO, type Expr } from "../fmu/equations/expression.js";
import { math } from "../fmu/equations/parse.js";
import { InputError } from "../fmu/errors.js";
import { keyOf, type Coupling, type Inductor, type Reference } from "./circuit.js";
import type { Network } from "./network.js";
import { Partition } from "./topology.js";
import { fold } from "./values.js";

/** Added to the diagonal in the test for stored energy, so that unity coupling passes despite rounding. */
const DEFINITENESS_MARGIN = 1e-12;
/** The test's cost grows with the cube of this; real transformers have a few dozen windings at most. */
const MAX_COUPLED_INDUCTORS = 100;

/** The inductance matrix of a circuit. */
export class Couplings {
  private readonly partners = new Map<Inductor, Map<Inductor, Coupling>>();
  private readonly roots = new Map<Inductor, Expr>();

  constructor(private readonly network: Network) {
    const partition = new Partition();
    for (const coupling of network.circuit.couplings) {
      const rule = "the coupling coefficient must lie between -1 and 1.";
      network.demand(coupling, math`abs(${coupling.coefficient}) <= 1`, rule);
      const inductors = coupling.inductors.map((reference) => this.enrol(coupling, reference));
      inductors.forEach((inductor, index) => {
        partition.join(keyOf(inductor.name), keyOf(inductors[0].name));
        for (const other of inductors.slice(0, index)) this.couple(coupling, other, inductor);
      });
    }
    for (const group of partition.groups([...this.partners.keys()].map(({ name }) => keyOf(name))))
      this.demandPassive(group.map((name) => network.topology.part(name) as Inductor));
  }

  /**
   * An inductor's row: M_ij = s_i k_ij s_j with s = sqrt(L), the diagonal included. The kernel multiplies without
   * rounding, so unity coupling gives a matrix that is exactly singular.
   */
  row(inductor: Inductor): [other: Inductor, inductance: Expr][] {
    const partners = this.partners.get(inductor);
    if (!partners) return [[inductor, inductor.inductance]];
    return [inductor, ...partners.keys()].map((other) => [
      other,
      mul(this.roots.get(inductor)!, mul(this.coefficient(inductor, other), this.roots.get(other)!)),
    ]);
  }

  /** One of the cards that couple an inductor. */
  cardOf(inductor: Inductor): Coupling | undefined {
    return this.partners.get(inductor)?.values().next().value;
  }

  private coefficient(a: Inductor, b: Inductor): Expr {
    return a === b ? ONE : (this.partners.get(a)!.get(b)?.coefficient ?? ZERO);
  }

  private enrol(coupling: Coupling, { name, place }: Reference): Inductor {
    const part = this.network.topology.part(name, place);
    if (part.kind !== "inductor")
      throw new InputError(`${coupling.name} can couple inductors only, and "${name}" is none.`, place);
    if (!this.partners.has(part)) {
      this.network.demand(part, math`${part.inductance} > 0`, "a coupled inductance must be above 0.");
      this.partners.set(part, new Map());
      this.roots.set(part, apply("sqrt", part.inductance));
    }
    if (coupling.inductors.length > MAX_COUPLED_INDUCTORS) throw tooMany(coupling);
    return part;
  }

  private couple(coupling: Coupling, a: Inductor, b: Inductor): void {
    if (a === b)
      throw new InputError(`${coupling.name} names ${a.name} twice. Name each once.`, coupling.place);
    const earlier = this.partners.get(a)!.get(b);
    if (earlier) {
      const reason = `${a.name} and ${b.name} are already coupled by ${earlier.name}. Keep one of the two cards.`;
      throw new InputError(reason, coupling.place);
    }
    this.partners.get(a)!.set(b, coupling);
    this.partners.get(b)!.set(a, coupling);
  }

  /** The matrix of coefficients is positive semidefinite if elimination meets positive pivots alone. */
  private demandPassive(group: readonly Inductor[]): void {
    if (group.length < 3) return;
    const card = this.cardOf(group[group.length - 1])!;
    if (group.length > MAX_COUPLED_INDUCTORS) throw tooMany(card);
    const matrix = group.map((a) =>
      group.map((b) => (a === b ? toExpr(1 + DEFINITENESS_MARGIN) : this.coefficient(a, b))),
    );
    let positive = ONE;
    matrix.forEach((pivotRow, k) => {
      positive = math`${positive} && ${pivotRow[k]} > 0`;
      for (let i = k + 1; i < group.length; i++) {
        const factor = apply("div", pivotRow[i], pivotRow[k]);
        for (let j = i; j < group.length; j++) {
          const entry = apply("sub", matrix[i][j], mul(factor, pivotRow[j]));
          const fixed = [matrix[i][j], pivotRow[i], pivotRow[j], pivotRow[k]].every(
            ({ kind }) => kind === "constant",
          );
          matrix[i][j] = fixed ? fold(entry) : entry;
        }
      }
    });
    this.network.demand(
      card,
      positive,
      `the couplings of ${group.map(({ name }) => name).join(", ")} would store negative energy (their matrix ` +
        "is not positive semidefinite). Give a coefficient for every pair, or list them all on one K card.",
    );
  }
}

function tooMany({ name, place }: Coupling): InputError {
  return new InputError(
    `${name} couples more than ${MAX_COUPLED_INDUCTORS} inductors. Split the group.`,
    place,
  );
}
