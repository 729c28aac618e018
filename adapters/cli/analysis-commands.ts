import { Option, type Command } from "commander";
import type { AcFlags } from "./ac.js";
import type { SteadyFlags } from "./steady.js";

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Declares the analyses. Each loads its code only when it is called. */
export function addAnalysisCommands(program: Command): void {
  const analysis = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument("<model>", "a SPICE netlist or a .yaml system file")
      .option("--set <name=value>", "give a parameter another value; repeatable", collect)
      .option("--json", "print the result as one JSON object");

  analysis("steady", "find the periodic steady state, and take the measures over it")
    .option("--period <time>", "the period, where the sources and clocks do not give it")
    .option("--signal <name>", "a signal to write to the .csv file; repeatable", collect)
    .option("--out <file>", "write one period's waveforms (.csv) or the result (.json)")
    .action(async (model: string, flags: SteadyFlags) => (await import("./steady.js")).steady(model, flags));

  analysis("ac", "find the small-signal response or the loop gain of the switching system")
    .option("--input <point>", "a source, duty(SOURCE), a parameter, a unit's input or a control block")
    .option("--output <signal>", "the signal that answers, such as v(out)")
    .option("--loop <point>", "take the loop gain at this input, control block or series voltage source")
    .option("--from <frequency>", "the lowest frequency")
    .option("--to <frequency>", "the highest frequency (default: 0.4 of the switching frequency)")
    .option("--points <count>", "frequencies in each decade (default: 10)")
    .addOption(
      new Option("--at <frequency>", "one frequency, in place of a range; repeatable")
        .argParser(collect)
        .conflicts(["from", "to", "points"]),
    )
    .option("--period <time>", "the period of the steady state, where the sources and clocks do not give it")
    .option("--out <file>", "write the response (.csv) or the result (.json)")
    .action(async (model: string, flags: AcFlags) => (await import("./ac.js")).ac(model, flags));
}
