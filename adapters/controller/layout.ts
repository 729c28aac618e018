import { sampledLayout, type SampledVariable } from "../../fmu/sampled-fmu.js";

/** A number, or with `size` an array of them. */
export interface Field {
  readonly name: string;
  readonly size?: number;
  readonly unit?: string;
}

/** What a controller's code sees, as its system file declares it. */
export interface ControllerShape {
  /** The names of its sample times. Absent if it has just one. */
  readonly rates?: readonly string[];
  readonly in: readonly Field[];
  readonly out: readonly Field[];
  readonly param: readonly Field[];
}

/** A member of the code's `c`: a number at `offset`, or a group of fields that start there. */
export interface Group {
  readonly name: string;
  readonly offset: number;
  readonly fields?: readonly Field[];
}

const lengthOf = (fields: readonly Field[]): number => fields.reduce((sum, { size = 1 }) => sum + size, 0);

/** The members in the order of a sampled unit's array. */
export function groupsOf(shape: ControllerShape): Group[] {
  const layout = sampledLayout(shape.rates?.length ?? 1);
  const fields = shape.rates?.map((name) => ({ name }));
  return [
    { name: "time", offset: layout.time },
    { name: "period", offset: layout.periods, fields },
    { name: "offset", offset: layout.offsets, fields },
    { name: "tick", offset: layout.ticks, fields },
    { name: "in", offset: layout.variables, fields: shape.in },
    { name: "out", offset: layout.variables + lengthOf(shape.in), fields: shape.out },
    {
      name: "param",
      offset: layout.variables + lengthOf(shape.in) + lengthOf(shape.out),
      fields: shape.param,
    },
  ];
}

/** Where the outputs lie in the array. They are all that the code may change. */
export function outputRange(shape: ControllerShape): [number, number] {
  const [out, param] = groupsOf(shape).slice(-2);
  return [out.offset, param.offset];
}

export const parameterName = (name: string): string => `#${name}`;

export function variablesOf(shape: ControllerShape): SampledVariable[] {
  const ports = (fields: readonly Field[], causality: "input" | "output"): SampledVariable[] =>
    fields.flatMap(({ name, size, unit }) =>
      Array.from({ length: size ?? 1 }, (_, index) => ({
        name: size ? `${name}[${index + 1}]` : name,
        causality,
        unit,
        start: 0,
      })),
    );
  const parameters = shape.param.map(({ name }) => ({
    name: parameterName(name),
    causality: "parameter" as const,
    start: 0,
  }));
  return [...ports(shape.in, "input"), ...ports(shape.out, "output"), ...parameters];
}

export const PHASES = ["start", "output", "update", "terminate"] as const;
export type Phase = (typeof PHASES)[number];
