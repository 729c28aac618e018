import { PROGRAM_VERSION } from "../../fmu/equations/program-format.js";
import type { Float64Variable, ModelDescription, ModelVariable } from "../../fmu/model-description.js";
import { ANNOTATION_TYPE, listOf, NAMESPACE, tag, type Attributes, type Tag } from "./markup.js";
import { defineUnits } from "./unit-definitions.js";

/** In the FMU's resources. The kernel's `resources.c` has the same name. */
export const PROGRAM_FILE = "unit.program";

/** What an FMU says of itself beside its variables. */
export interface FmuHeading {
  readonly fmi: 2 | 3;
  readonly modelName: string;
  /** A C identifier. */
  readonly identifier: string;
  readonly tool: string;
  /** s. */
  readonly stop?: number;
  /** s. */
  readonly step?: number;
}

const LOG_CATEGORIES = tag("LogCategories", {}, [
  tag("Category", {
    name: "logStatusWarning",
    description: "What was approximated or lost, at the end of a run",
  }),
  tag("Category", { name: "logStatusError", description: "Why a call failed" }),
]);
const PROGRAM = tag("Program", { xmlns: NAMESPACE, version: PROGRAM_VERSION, file: PROGRAM_FILE });

export function describeFmi3(description: ModelDescription, heading: FmuHeading): Tag {
  const { variables, instantiationToken, coSimulation } = description;
  const outputs = variables.filter(isOutput);
  const abilities = Object.entries(coSimulation).filter(([, value]) => value);
  return tag("fmiModelDescription", { ...identity(heading), instantiationToken }, [
    tag("CoSimulation", {
      modelIdentifier: heading.identifier,
      ...Object.fromEntries(abilities),
      providesEvaluateDiscreteStates: true,
    }),
    ...commonParts(variables, heading),
    tag("ModelVariables", {}, variables.map(variable3)),
    tag("ModelStructure", {}, [
      ...outputs.map(({ valueReference, dependencies }) =>
        tag("Output", { valueReference, dependencies: dependencies?.join(" ") }),
      ),
      // At an operating point any input may reach any output, which is what no list means.
      ...outputs.map(({ valueReference }) => tag("InitialUnknown", { valueReference })),
    ]),
    annotations(PROGRAM),
  ]);
}

export function describeFmi2(
  description: ModelDescription,
  heading: FmuHeading,
  sources: readonly string[],
): Tag {
  const { variables, instantiationToken: guid, coSimulation } = description;
  const indices = new Map(variables.map(({ valueReference }, index) => [valueReference, index + 1]));
  const outputs = variables.filter(isOutput).map(({ valueReference, dependencies }) => ({
    index: indices.get(valueReference),
    dependencies: dependencies?.map((input) => indices.get(input)).join(" "),
  }));
  const abilities = {
    modelIdentifier: heading.identifier,
    canHandleVariableCommunicationStepSize: true,
    canInterpolateInputs: true,
    maxOutputDerivativeOrder: coSimulation.maxOutputDerivativeOrder,
    canNotUseMemoryManagementFunctions: true,
    canGetAndSetFMUstate: true,
    canSerializeFMUstate: true,
  };
  return tag("fmiModelDescription", { ...identity(heading), guid }, [
    tag("CoSimulation", abilities, [
      tag(
        "SourceFiles",
        {},
        sources.map((name) => tag("File", { name })),
      ),
    ]),
    ...commonParts(variables, heading),
    tag("VendorAnnotations", {}, [tag("Tool", { name: ANNOTATION_TYPE }, [PROGRAM])]),
    tag("ModelVariables", {}, variables.filter((variable) => variable.type === "Float64").map(variable2)),
    tag("ModelStructure", {}, [
      listOf(
        "Outputs",
        outputs.map((output) => tag("Unknown", output)),
      ),
      listOf(
        "InitialUnknowns",
        outputs.map(({ index }) => tag("Unknown", { index })),
      ),
    ]),
  ]);
}

const isOutput = (variable: ModelVariable): variable is Float64Variable =>
  variable.type === "Float64" && variable.causality === "output";

function identity({ fmi, modelName, tool }: FmuHeading): Attributes {
  return { fmiVersion: `${fmi}.0`, modelName, generationTool: tool, variableNamingConvention: "flat" };
}

function commonParts(variables: readonly ModelVariable[], { stop, step }: FmuHeading): (Tag | undefined)[] {
  return [
    listOf("UnitDefinitions", defineUnits(variables)),
    LOG_CATEGORIES,
    tag("DefaultExperiment", { startTime: 0, stopTime: stop, stepSize: step }),
  ];
}

function annotations(content: Tag): Tag {
  return tag("Annotations", {}, [tag("Annotation", { type: ANNOTATION_TYPE }, [content])]);
}

function variable3(variable: ModelVariable): Tag {
  const { name, valueReference, description, causality } = variable;
  const common = { name, valueReference, description, causality };
  if (variable.type === "Clock") {
    const { intervalVariability, supportsFraction } = variable;
    return tag("Clock", { ...common, variability: "discrete", intervalVariability, supportsFraction });
  }
  const { variability, unit, start, derivativeInputs } = variable;
  return tag("Float64", { ...common, variability, unit, start }, [
    derivativeInputs &&
      annotations(tag("DerivativeInputs", { xmlns: NAMESPACE, valueReferences: derivativeInputs.join(" ") })),
  ]);
}

function variable2({
  name,
  valueReference,
  description,
  causality,
  variability,
  unit,
  start,
}: Float64Variable): Tag {
  return tag("ScalarVariable", { name, valueReference, description, causality, variability }, [
    tag("Real", { unit, start }),
  ]);
}
