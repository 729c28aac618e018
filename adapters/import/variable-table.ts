import { InputError, type Place } from "../../fmu/errors.js";
import type { ModelVariable } from "../../fmu/model-description.js";
import type { Declared } from "./declaration.js";

/** Each element is a variable of its own, so a larger model would only fill the memory. */
const MOST_ELEMENTS = 1_000_000;

/** One number of a declared variable, or a clock. */
export interface Slot {
  readonly declared: Declared;
  /** Its place in the array, row by row, and the array's length. */
  readonly element: number;
  readonly length: number;
}

/**
 * An FMU's variables as the master sees them: each number of any type is a Float64, and each element of an array
 * is a variable such as `a[1,2]`. A variable's value reference is its index here.
 */
export class VariableTable {
  readonly slots: Slot[] = [];
  readonly variables: readonly ModelVariable[];
  private readonly references = new Map<Declared, number[]>();

  constructor(
    declared: readonly Declared[],
    /** Values of structural parameters. */
    private readonly structure: ReadonlyMap<Declared, readonly number[]>,
    place?: Place,
  ) {
    for (const variable of declared) {
      if (variable.type === "String" || variable.type === "Binary") continue;
      const length = this.lengthOf(variable);
      if (!(Number.isInteger(length) && length >= 0 && this.slots.length + length <= MOST_ELEMENTS))
        throw new InputError(
          `The array "${variable.name}" has ${length} elements. An FMU may have ${MOST_ELEMENTS} in all.`,
          place,
        );
      const push = (element: number): number => this.slots.push({ declared: variable, element, length }) - 1;
      this.references.set(
        variable,
        Array.from({ length }, (_, element) => push(element)),
      );
    }
    this.variables = this.slots.map((slot, reference) => this.describe(slot, reference));
  }

  lengthOf(variable: Declared): number {
    return this.sizesOf(variable).reduce((product, size) => product * size, 1);
  }

  elementsOf(variable: Declared): ModelVariable[] {
    return this.references.get(variable)!.map((reference) => this.variables[reference]);
  }

  private sizesOf({ dimensions }: Declared): number[] {
    return dimensions.map((size) =>
      typeof size === "number" ? size : ((this.structure.get(size) ?? size.start)?.[0] ?? NaN),
    );
  }

  private describe({ declared, element, length }: Slot, valueReference: number): ModelVariable {
    const flatten = (list?: readonly Declared[]): number[] | undefined =>
      list?.flatMap((each) => this.references.get(each) ?? []);
    const { description, variability, unit, clock, supportsFraction } = declared;
    const causality =
      declared.causality === "structuralParameter" ? "calculatedParameter" : declared.causality;
    const base = { name: this.nameOf(declared, element), valueReference, causality, description };
    if (clock) return { ...base, ...clock, supportsFraction, type: "Clock" };
    const starts = this.structure.get(declared) ?? declared.start;
    return {
      ...base,
      type: "Float64",
      variability,
      unit,
      // The start values of an array that has been resized fit no more.
      start: starts?.length === 1 ? starts[0] : starts?.length === length ? starts[element] : undefined,
      clocks: declared.clocks?.length ? flatten(declared.clocks) : undefined,
      dependencies: flatten(declared.dependencies),
      derivativeInputs: flatten(declared.derivativeInputs),
    };
  }

  private nameOf(variable: Declared, element: number): string {
    if (variable.dimensions.length === 0) return variable.name;
    const indices: number[] = [];
    for (const size of this.sizesOf(variable).toReversed()) {
      indices.unshift((element % size) + 1);
      element = Math.floor(element / size);
    }
    return `${variable.name}[${indices.join(",")}]`;
  }
}
