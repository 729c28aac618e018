import { InputError } from "../../fmu/errors.js";
import type { Subject } from "./compiler.js";
import { Crash, type Library } from "./library.js";
import { buildAddon, NativeLibrary } from "./native-library.js";
import { ProcessLibrary } from "./process-library.js";

/** Loads a shared library, here or in a process of its own. */
export function openNative(path: string, separate: boolean, subject: Subject): Library {
  const addon = buildAddon(subject);
  try {
    return separate ? new ProcessLibrary(addon, path) : new NativeLibrary(addon, path);
  } catch (error) {
    const cause = (error as Error).message.replace(`${path}: `, "");
    if (error instanceof Crash)
      throw new InputError(`${subject.what} ${cause} while it was loaded.`, subject.place);
    const remedy = /undefined symbol: _?Py/.test(cause)
      ? "It needs Python: set LD_PRELOAD to the path of libpython3.x.so."
      : "Check that it was built for this machine, and that the libraries which it needs are installed.";
    throw new InputError(`${subject.what} cannot be loaded: ${cause}. ${remedy}`, subject.place);
  }
}
