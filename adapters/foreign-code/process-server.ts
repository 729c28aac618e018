// The process that holds a `ProcessLibrary`'s code. It ends when its parent lets go of it.
import type { Call, Shape } from "./library.js";
import { NativeLibrary } from "./native-library.js";

let library: NativeLibrary;
const functions = new Map<string, Call | undefined>();

const services = {
  load: (addon: string, path: string) => (library = new NativeLibrary(addon, path)).callbacks,
  reserve: (size: number) => (library.reserve(size), library.scratchAddress),
  keep: (bytes: Uint8Array) => library.keep(bytes),
  find: (name: string, shape: Shape) => !!functions.set(name, library.find(name, shape)).get(name),
  readText: (address: number) => library.readText(address),
  takeMessages: () => library.takeMessages(),
  call(name: string, given: Uint8Array, words: number[]) {
    const bytes = new Uint8Array(library.scratch.buffer, 0, given.length);
    bytes.set(given);
    return { result: functions.get(name)!(given.length, ...words), bytes };
  },
};
export type Services = typeof services;

process.on("message", ([name, operands]: [keyof Services, unknown[]]) => {
  try {
    process.send!({ value: (services[name] as (...operands: unknown[]) => unknown)(...operands) });
  } catch (error) {
    process.send!({ error: (error as Error).message });
  }
});
process.on("disconnect", () => process.exit());
