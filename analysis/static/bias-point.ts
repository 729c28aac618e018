import { compile } from "../../fmu/equations/compile.js";
import { evaluate } from "../../fmu/equations/evaluate.js";
import { RESTING, TIME, type Expr, type Variable } from "../../fmu/equations/expression.js";
import type { Model } from "../../fmu/equations/model.js";
import { kernelFmu } from "../../fmu/kernel-fmu.js";
import type { Fmu } from "../../fmu/unit.js";

/** The value of each variable at an operating point. Undefined leaves a parameter at its default. */
export type BiasPoint = (variable: Variable) => number | undefined;

export const valueAt = (point: BiasPoint, value: Expr): number => evaluate(value, point) ?? NaN;

/** Finds a model's operating point, for any values of its parameters. */
export class BiasSolver {
  readonly warnings = new Set<string>();
  private readonly variables: readonly Variable[];
  private readonly fmu: Fmu;
  private readonly references: ReadonlyMap<string, number>;

  constructor(kernel: WebAssembly.Module, model: Model) {
    this.variables = [...model.owners.keys()];
    this.variables.forEach((variable, index) => model.output(`bias[${index}]`, variable));
    this.fmu = kernelFmu(kernel, compile(model));
    this.references = new Map(
      this.fmu.description.variables.map(({ name, valueReference }) => [name, valueReference]),
    );
  }

  /** Throws `SimulationError` if there is none. */
  solve(parameters: ReadonlyMap<Variable, number> = new Map()): BiasPoint {
    const { fmu, variables, references } = this;
    const unit = fmu.instantiate({
      instanceName: fmu.description.modelName,
      warn: (message) => this.warnings.add(message),
    });
    const values = new Float64Array(variables.length);
    try {
      for (const [{ name }, value] of parameters)
        if (references.has(name)) unit.setFloat64([references.get(name)!], [value]);
      unit.enterInitializationMode(0);
      unit.exitInitializationMode();
      unit.getFloat64(
        variables.map((_, index) => references.get(`bias[${index}]`)!),
        values,
      );
      unit.terminate();
    } finally {
      unit.freeInstance();
    }
    const known = new Map([...parameters, [TIME, 0], [RESTING, 0]]);
    variables.forEach((variable, index) => known.set(variable, values[index]));
    return (variable) => known.get(variable);
  }
}
