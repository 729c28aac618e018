import type { ExportedUnit, Plug } from "../../system/exported-unit.js";
import { documentationPage } from "./documentation.js";
import type { KernelFiles } from "./kernel-files.js";
import { tag, writeXml, type Tag } from "./markup.js";
import { describeFmi2, describeFmi3, PROGRAM_FILE, type FmuHeading } from "./model-description-xml.js";
import { describeBuild, fmuSources } from "./sources.js";
import { zip } from "./zip.js";

/** The bytes of an FMU: a prebuilt kernel for each platform, the unit's program, and the sources of both. */
export function writeFmu(
  { description, program, plugs }: ExportedUnit,
  heading: FmuHeading,
  kernel: KernelFiles,
): Uint8Array {
  const { fmi, identifier } = heading;
  const sources = fmuSources(kernel.sources, program, heading);
  const compiled = [...sources.keys()].filter((name) => name.endsWith(".c"));
  const xml = fmi === 3 ? describeFmi3(description, heading) : describeFmi2(description, heading, compiled);
  const files = new Map<string, string | Uint8Array>([
    ["modelDescription.xml", writeXml(xml)],
    [`resources/${PROGRAM_FILE}`, program],
    ["documentation/index.html", documentationPage(description.variables, heading)],
    ["documentation/licenses/license.txt", kernel.licence],
    ["sources/buildDescription.xml", writeXml(describeBuild(compiled, heading))],
  ]);
  if (plugs.length > 0)
    files.set("terminalsAndIcons/terminalsAndIcons.xml", writeXml(describeTerminals(plugs, fmi)));
  for (const [name, text] of sources) files.set(`sources/${name}`, text);
  for (const [{ name, fmi2Name, extension }, bytes] of kernel.binaries)
    files.set(`binaries/${fmi === 3 ? name : fmi2Name}/${identifier}.${extension}`, bytes);
  return zip(files);
}

/** The nearest C identifier. */
export function identifierOf(name: string): string {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "").replace(/\W+/g, "_");
  return /^[A-Za-z]/.test(plain) ? plain : `model_${plain}`;
}

function describeTerminals(plugs: readonly Plug[], fmi: number): Tag {
  const terminals = plugs.map(({ name, members }) =>
    tag(
      "Terminal",
      { name, matchingRule: "plug" },
      members.map(({ name: memberName, variable: variableName }) =>
        tag("TerminalMemberVariable", { variableName, memberName, variableKind: "signal" }),
      ),
    ),
  );
  return tag("fmiTerminalsAndIcons", { fmiVersion: `${fmi}.0` }, [tag("Terminals", {}, terminals)]);
}
