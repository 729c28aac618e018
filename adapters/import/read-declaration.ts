import type { IntervalVariability, Variability } from "../../fmu/model-description.js";
import { Element } from "../datasheet/xml-element.js";
import { NUMBER_TYPES, type Declaration, type Declared, type Offer } from "./declaration.js";
import { annotations, descend, flag, number, numbers, readUnits, required } from "./xml-values.js";

const CAUSALITIES = [
  "parameter",
  "calculatedParameter",
  "structuralParameter",
  "input",
  "output",
  "local",
  "independent",
] as const;
const VARIABILITIES: readonly Variability[] = ["constant", "fixed", "tunable", "discrete", "continuous"];
const INTERVALS: readonly IntervalVariability[] = [
  "constant",
  "fixed",
  "tunable",
  "changing",
  "countdown",
  "triggered",
];

const TYPES: Record<Declaration["fmiVersion"], ReadonlyMap<string, Declared["type"]>> = {
  "2.0": new Map(
    Object.entries({
      Real: "Float64",
      Integer: "Int32",
      Enumeration: "Int32",
      Boolean: "Boolean",
      String: "String",
    } as const),
  ),
  "3.0": new Map([
    ...([...NUMBER_TYPES, "String", "Binary", "Clock"] as const).map((type) => [type, type] as const),
    ["Enumeration", "Int64"],
  ]),
};

/** Reads the text of a `modelDescription.xml`. */
export function readDeclaration(text: string, file: string): Declaration {
  const root = Element.parse(text, file);
  if (root.name !== "fmiModelDescription") root.fail(`<${root.name}> is not a model description.`);
  const written = required(root, "fmiVersion");
  if (!/^[23]\./.test(written))
    root.fail(`This is an FMU of FMI ${written}. Export it again for FMI 2 or FMI 3.`);
  const fmiVersion = written[0] === "2" ? "2.0" : "3.0";
  const [experiment] = descend(root, "DefaultExperiment");
  const [coSimulation, modelExchange] = ["CoSimulation", "ModelExchange"].map(
    (name) => descend(root, name).map(readOffer)[0],
  );
  if (!coSimulation && !modelExchange)
    root.fail("The FMU offers neither co-simulation nor model exchange. Export it for one of them.");
  return {
    fmiVersion,
    modelName: root.attribute("modelName") ?? "",
    token: required(root, fmiVersion === "2.0" ? "guid" : "instantiationToken"),
    coSimulation,
    modelExchange,
    program: annotations(root, "Program").map((each) => ({
      version: number(each, "version"),
      file: `resources/${required(each, "file")}`,
    }))[0],
    units: readUnits(descend(root, "UnitDefinitions", "Unit")),
    experiment: Object.fromEntries(
      ["startTime", "stopTime", "stepSize", "tolerance"].map((key) => [key, number(experiment, key)]),
    ),
    ...(fmiVersion === "2.0" ? readVariables2(root) : readVariables3(root)),
  };
}

type Variables = Pick<Declaration, "variables" | "stateDerivatives" | "eventIndicators">;

function readOffer(element: Element): Offer {
  const modelIdentifier = required(element, "modelIdentifier");
  if (!/^[\w.-]+$/.test(modelIdentifier))
    element.fail(`The modelIdentifier "${modelIdentifier}" is not a name.`);
  const either = (name: string): boolean => flag(element, `${name}State`) || flag(element, `${name}state`);
  return {
    modelIdentifier,
    oncePerProcess: flag(element, "canBeInstantiatedOnlyOncePerProcess"),
    sourceFiles: descend(element, "SourceFiles", "File").map((file) => required(file, "name")),
    abilities: {
      canHandleVariableCommunicationStepSize: flag(element, "canHandleVariableCommunicationStepSize"),
      fixedInternalStepSize: number(element, "fixedInternalStepSize"),
      canGetAndSetFMUState: either("canGetAndSetFMU"),
      canSerializeFMUState: either("canGetAndSetFMU") && either("canSerializeFMU"),
      hasEventMode: flag(element, "hasEventMode"),
      mightReturnEarlyFromDoStep: flag(element, "mightReturnEarlyFromDoStep"),
      providesIntermediateUpdate: false,
      canReturnEarlyAfterIntermediateUpdate: false,
      maxOutputDerivativeOrder: number(element, "maxOutputDerivativeOrder") ?? 0,
    },
  };
}

function readVariables2(root: Element): Variables {
  const typed = (element: Element): Element =>
    element.children().find(({ name }) => TYPES["2.0"].has(name)) ??
    element.fail(`<${element.name}> has no type.`);
  const types = new Map(
    descend(root, "TypeDefinitions", "SimpleType").map((type) => [required(type, "name"), typed(type)]),
  );
  const variables = descend(root, "ModelVariables", "ScalarVariable").map((element) =>
    readVariable(element, typed(element), types, "2.0"),
  );
  for (const output of descend(root, "ModelStructure", "Outputs", "Unknown")) {
    const at = (index: number): Declared =>
      variables[index - 1] ?? output.fail(`There is no variable ${index}.`);
    at(output.numberAttribute("index")).dependencies = numbers(output, "dependencies")?.map(at);
  }
  return {
    variables,
    stateDerivatives: descend(root, "ModelStructure", "Derivatives", "Unknown").length,
    eventIndicators: number(root, "numberOfEventIndicators") ?? 0,
  };
}

function readVariables3(root: Element): Variables {
  const childrenOf = (name: string): Element[] => descend(root, name).flatMap((list) => list.children());
  const types = new Map(childrenOf("TypeDefinitions").map((type) => [required(type, "name"), type]));
  const elements = childrenOf("ModelVariables");
  const variables = elements.map((element) => readVariable(element, element, types, "3.0"));
  const byReference = new Map(variables.map((variable) => [variable.valueReference, variable]));
  const named = (element: Element, attribute: string): Declared[] | undefined =>
    numbers(element, attribute)?.map(
      (reference) =>
        byReference.get(reference) ?? element.fail(`No variable has the value reference ${reference}.`),
    );
  const meant = (element: Element): Declared =>
    named(element, "valueReference")?.[0] ??
    element.fail(`<${element.name}> needs the attribute valueReference.`);

  for (const output of descend(root, "ModelStructure", "Output"))
    meant(output).dependencies = named(output, "dependencies");
  const aliases = elements.flatMap((element, index) => {
    const variable = variables[index];
    variable.dimensions = descend(element, "Dimension").map((size) => number(size, "start") ?? meant(size));
    variable.clocks = named(element, "clocks");
    variable.derivativeInputs = annotations(element, "DerivativeInputs").map((list) =>
      named(list, "valueReferences"),
    )[0];
    return descend(element, "Alias").map((alias): Declared => ({
      ...variable,
      name: required(alias, "name"),
      causality: "local",
      settable: false,
    }));
  });
  return {
    variables: [...variables, ...aliases],
    stateDerivatives: descend(root, "ModelStructure", "ContinuousStateDerivative").map(meant),
    eventIndicators: descend(root, "ModelStructure", "EventIndicator").map(meant),
  };
}

/** In FMI 2, `typed` is a child of `element`. In FMI 3 they are one. */
function readVariable(
  element: Element,
  typed: Element,
  types: ReadonlyMap<string, Element>,
  version: Declaration["fmiVersion"],
): Declared {
  const type = TYPES[version].get(typed.name) ?? typed.fail(`<${typed.name}> is not a type of variable.`);
  const declaredType = types.get(typed.attribute("declaredType") ?? "");
  const holderOf = (name: string): Element => (typed.attribute(name) === undefined && declaredType) || typed;
  const causality = choose(element, "causality", CAUSALITIES, "local");
  const isParameter = causality.toLowerCase().endsWith("parameter");
  const real = type.startsWith("Float");
  const stated = choose(element, "variability", VARIABILITIES, isParameter ? "fixed" : "continuous");
  const variability = stated === "continuous" && !real ? "discrete" : stated;
  const start = type === "String" || type === "Binary" ? undefined : numbers(typed, "start");
  const unit = holderOf("unit").attribute("unit") || undefined;
  const relative = flag(holderOf("relativeQuantity"), "relativeQuantity");
  const hasStart = typed.attribute("start") !== undefined || descend(typed, "Start").length > 0;
  const items = descend(declaredType, "Item").map(
    (item) => [required(item, "name"), item.numberAttribute("value")] as const,
  );
  return {
    name: required(element, "name"),
    valueReference: element.numberAttribute("valueReference"),
    description: element.attribute("description"),
    type,
    causality,
    variability,
    // A rise in temperature is the same in K and degC, so it adopts its peer's unit and gets no offset.
    unit: relative && (unit === "K" || unit === "degC") ? undefined : unit,
    start,
    settable:
      causality === "input" || (hasStart && variability !== "constant" && causality !== "independent"),
    dimensions: [],
    ...(items.length > 0 && { items: new Map(items) }),
    ...(type === "Clock" && {
      supportsFraction: flag(holderOf("supportsFraction"), "supportsFraction"),
      clock: {
        intervalVariability: choose(
          holderOf("intervalVariability"),
          "intervalVariability",
          INTERVALS,
          "triggered",
        ),
        intervalDecimal: number(holderOf("intervalDecimal"), "intervalDecimal"),
        shiftDecimal: number(holderOf("shiftDecimal"), "shiftDecimal"),
      },
    }),
  };
}

function choose<Word extends string>(
  element: Element,
  name: string,
  words: readonly Word[],
  fallback: Word,
): Word {
  const written = element.attribute(name) ?? fallback;
  return words.find((word) => word === written) ?? element.fail(`"${written}" is not a ${name}.`);
}
