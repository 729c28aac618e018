import type { ExportedSystem, PackagedUnit } from "../../analysis/exported-system.js";
import type { StoredMeasure } from "../../analysis/stored-measures.js";
import type { Connection } from "../../cosim-master/options.js";
import type { ModelVariable } from "../../fmu/model-description.js";
import type { KernelFiles } from "./kernel-files.js";
import { ANNOTATION_TYPE, listOf, NAMESPACE, tag, writeXml, type Attributes, type Tag } from "./markup.js";
import type { FmuHeading } from "./model-description-xml.js";
import { defineUnits } from "./unit-definitions.js";
import { identifierOf, writeFmu } from "./write-fmu.js";
import { zip } from "./zip.js";

/** Of the `Run` annotation, and with it of the others. */
const ANNOTATION_VERSION = 1;

/** The bytes of an SSP package. With FMI 2 units it is SSP 1.0, which more tools read. */
export function writeSsp(system: ExportedSystem, heading: FmuHeading, kernel: KernelFiles): Uint8Array {
  const { fmi, modelName: name, tool } = heading;
  const identifiers = uniqueIdentifiers(system.units);
  const sources = identifiers.map((identifier) => `resources/${identifier}.fmu`);
  const root = {
    "xmlns:ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "xmlns:ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    version: fmi === 3 ? "2.0" : "1.0",
    name,
    generationTool: tool,
  };
  const structure = tag("ssd:SystemStructureDescription", root, [
    tag("ssd:System", { name }, [
      tag(
        "ssd:Elements",
        {},
        system.units.map((unit, index) => component(unit, sources[index], fmi)),
      ),
      listOf("ssd:Connections", system.connections.map(connection)),
      annotations("Run", { version: ANNOTATION_VERSION }, [
        ...system.changes.map(({ unit, variable, time, value }) =>
          tag("Change", { component: unit, variable, time, value }),
        ),
        ...system.measures.map(measure),
      ]),
    ]),
    listOf("ssd:Units", defineUnits(system.units.flatMap(connectorsOf), "ssc:")),
    tag("ssd:DefaultExperiment", { startTime: 0, stopTime: system.stop }),
  ]);
  const files = new Map<string, string | Uint8Array>([["SystemStructure.ssd", writeXml(structure)]]);
  system.units.forEach((unit, index) => {
    const own = { ...heading, modelName: unit.name, identifier: identifiers[index], step: unit.longestStep };
    files.set(sources[index], writeFmu(unit, own, kernel));
  });
  return zip(files);
}

/** They name files, so letter case must not be all that tells two apart. */
function uniqueIdentifiers(units: readonly PackagedUnit[]): string[] {
  const taken = new Set<string>();
  return units.map(({ name }) => {
    let identifier = identifierOf(name);
    for (let copy = 2; taken.has(identifier.toLowerCase()); copy++)
      identifier = `${identifierOf(name)}_${copy}`;
    taken.add(identifier.toLowerCase());
    return identifier;
  });
}

function connectorsOf({ description: { variables } }: PackagedUnit): ModelVariable[] {
  const derivatives = new Set(
    variables.flatMap((each) => (each.type === "Float64" && each.derivativeInputs) || []),
  );
  return variables.filter(
    ({ type, causality, valueReference }) =>
      type === "Float64" &&
      ["input", "output", "parameter"].includes(causality) &&
      !derivatives.has(valueReference),
  );
}

function annotations(name: string, attributes: Attributes, children: readonly Tag[] = []): Tag {
  return tag("ssd:Annotations", {}, [
    tag("ssc:Annotation", { type: ANNOTATION_TYPE }, [
      tag(name, { xmlns: NAMESPACE, ...attributes }, children),
    ]),
  ]);
}

function component(unit: PackagedUnit, source: string, fmi: number): Tag {
  const { name, longestStep } = unit;
  const connectors = connectorsOf(unit).map((variable) =>
    tag("ssd:Connector", { name: variable.name, kind: variable.causality }, [
      tag(fmi === 3 ? "ssc:Float64" : "ssc:Real", {
        unit: variable.type === "Float64" ? variable.unit : undefined,
      }),
    ]),
  );
  const attributes = {
    name,
    source,
    type: "application/x-fmu-sharedlibrary",
    implementation: "CoSimulation",
  };
  return tag("ssd:Component", attributes, [
    listOf("ssd:Connectors", connectors),
    longestStep === undefined ? undefined : annotations("Unit", { longestStep }),
  ]);
}

function connection({ from, to, factor = 1, offset = 0, role }: Connection): Tag {
  const converts = factor !== 1 || offset !== 0;
  const attributes = {
    startElement: from.unit,
    startConnector: from.variable,
    endElement: to.unit,
    endConnector: to.variable,
    suppressUnitConversion: converts || undefined,
  };
  return tag("ssd:Connection", attributes, [
    converts ? tag("ssc:LinearTransformation", { factor, offset }) : undefined,
    role && annotations("Link", { role }),
  ]);
}

function measure({ name, prefix, text, gathered, words }: StoredMeasure): Tag {
  return tag("Measure", { name, prefix, text }, [
    ...gathered.map(({ unit, variable }) => tag("Gathered", { component: unit, variable })),
    ...words.map((word) => tag("Word", { ...word })),
  ]);
}
