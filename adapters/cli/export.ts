import { basename, extname } from "node:path";
import { exportSystem } from "../../analysis/exported-system.js";
import { InputError } from "../../fmu/errors.js";
import { requireEquations } from "../../system/assemble.js";
import type { SystemDescription } from "../../system/description.js";
import { exportUnit, exportWhole } from "../../system/exported-unit.js";
import { PLATFORMS, readKernelFiles, type KernelFiles } from "../export/kernel-files.js";
import type { FmuHeading } from "../export/model-description-xml.js";
import { identifierOf, writeFmu } from "../export/write-fmu.js";
import { writeSsp } from "../export/write-ssp.js";
import { OutputFile } from "../results/output-file.js";
import { printLine, printWarnings } from "./messages.js";
import { readModel } from "./read-model.js";
import { readAssignment } from "./run-setup.js";

export interface ExportFlags {
  readonly out: string;
  readonly fmi: "2" | "3";
  readonly unit?: string;
  readonly input?: readonly string[];
  readonly output?: readonly string[];
  readonly set?: readonly string[];
  readonly clocks?: boolean;
}

interface Archive {
  readonly bytes: Uint8Array;
  /** What it holds, for the user. */
  readonly summary: string;
  readonly warnings: readonly string[];
}

/** `version` is this package's. */
export async function exportModel(file: string, flags: ExportFlags, version: string): Promise<void> {
  const extension = extname(flags.out);
  const pack = choosePacker(extension.toLowerCase(), flags);
  const system = await readModel(file, new Map((flags.set ?? []).map(readAssignment)));
  const chosen = system.units.filter(({ name }) => flags.unit === undefined || name === flags.unit);
  requireEquations({ ...system, units: chosen }, "Export");
  const modelName = basename(flags.out, extension);
  const heading: FmuHeading = {
    fmi: flags.fmi === "2" ? 2 : 3,
    modelName,
    identifier: identifierOf(modelName),
    tool: `Commutate ${version}`,
    stop: system.stop,
    step: system.units.find(({ name }) => name === flags.unit)?.step ?? (system.grid?.step || undefined),
  };
  const kernel = readKernelFiles();
  const { bytes, summary, warnings } = pack(system, flags, heading, kernel);
  const output = new OutputFile(flags.out);
  try {
    output.writeBytes(bytes);
    output.commit();
  } finally {
    output.discard();
  }
  printWarnings([...new Set(warnings), ...missingPlatforms(kernel)]);
  printLine(process.stdout, `${flags.out}: ${summary}`);
}

function choosePacker(extension: string, { out, fmi, clocks, unit, input }: ExportFlags): typeof packFmu {
  if (clocks && fmi === "2") throw new InputError("FMI 2 has no clocks. Leave out --clocks or --fmi 2.");
  if (extension === ".fmu") return packFmu;
  if (extension !== ".ssp") throw new InputError(`Cannot export to "${out}". End the name in .fmu or .ssp.`);
  if (unit !== undefined || input !== undefined)
    throw new InputError("An .ssp file holds a whole, closed system. For --unit or --input, export to .fmu.");
  return packSsp;
}

function packFmu(
  system: SystemDescription,
  flags: ExportFlags,
  heading: FmuHeading,
  kernel: KernelFiles,
): Archive {
  const options = { inputs: flags.input ?? [], outputs: flags.output ?? [], clocks: flags.clocks ?? false };
  const { unit, warnings } =
    flags.unit === undefined ? exportWhole(system, options) : exportUnit(system, flags.unit, options);
  const lines = ["input", "output", "parameter"].flatMap((kind) => {
    const names = unit.description.variables
      .filter(({ causality }) => causality === kind)
      .map(({ name }) => name);
    return names.length > 0 ? `\n  ${kind}s: ${names.join(", ")}` : [];
  });
  const summary = `FMI ${heading.fmi}.0 co-simulation${lines.join("")}`;
  return { bytes: writeFmu(unit, heading, kernel), summary, warnings };
}

function packSsp(
  system: SystemDescription,
  flags: ExportFlags,
  heading: FmuHeading,
  kernel: KernelFiles,
): Archive {
  const options = { outputs: flags.output ?? [], clocks: flags.clocks ?? false, events: heading.fmi === 3 };
  const exported = exportSystem(system, options);
  const summary = `SSP with the FMI ${heading.fmi}.0 units ${exported.units.map(({ name }) => name).join(", ")}`;
  return { bytes: writeSsp(exported, heading, kernel), summary, warnings: exported.warnings };
}

function missingPlatforms({ binaries }: KernelFiles): string[] {
  const missing = PLATFORMS.filter((platform) => !binaries.has(platform)).map(({ name }) => name);
  if (missing.length === 0) return [];
  return [
    `There is no binary for ${missing.join(", ")}. To include them, run "npm run build:binaries -- --all" ` +
      `in Commutate's folder and export again.`,
  ];
}
