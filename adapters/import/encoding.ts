import type { NumberType } from "./declaration.js";

/** How numbers of one type lie in C's memory. All platforms are little-endian. */
export interface Encoding {
  readonly size: number;
  read(view: DataView, offset: number): number;
  write(view: DataView, offset: number, value: number): void;
  /** Whole numbers lie from the first to the second. */
  readonly range?: readonly [number, number];
}

function plain(
  name: Exclude<NumberType, `UInt${string}` | "Int64" | "Boolean"> | `Uint${8 | 16 | 32}`,
  bits: number,
): Encoding {
  const [get, set] = [DataView.prototype[`get${name}`], DataView.prototype[`set${name}`]];
  return {
    size: bits / 8,
    read: (view, offset) => get.call(view, offset, true),
    write: (view, offset, value) => set.call(view, offset, value, true),
    range: name.startsWith("Float") ? undefined : rangeOf(name, bits),
  };
}

/** The largest value rounds up to one more as a double, so it is taken back down. */
function wide(name: "Int64" | "Uint64"): Encoding {
  const range = rangeOf(name, 64);
  return {
    size: 8,
    read: (view, offset) => Number(view[`getBig${name}`](offset, true)),
    write: (view, offset, value) =>
      view[`setBig${name}`](offset, BigInt(value) - BigInt(value === range[1]), true),
    range,
  };
}

function rangeOf(name: string, bits: number): [number, number] {
  return name.startsWith("Int") ? [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1] : [0, 2 ** bits - 1];
}

/** True is 1, and anything from a half up is taken as true. */
function truth({ size, read, write }: Encoding): Encoding {
  return {
    size,
    read: (view, offset) => Number(read(view, offset) !== 0),
    write: (view, offset, value) => write(view, offset, Number(value >= 0.5)),
  };
}

export const ENCODINGS: Record<NumberType, Encoding> = {
  Float64: plain("Float64", 64),
  Float32: plain("Float32", 32),
  Int8: plain("Int8", 8),
  UInt8: plain("Uint8", 8),
  Int16: plain("Int16", 16),
  UInt16: plain("Uint16", 16),
  Int32: plain("Int32", 32),
  UInt32: plain("Uint32", 32),
  Int64: wide("Int64"),
  UInt64: wide("Uint64"),
  Boolean: truth(plain("Uint8", 8)),
};

export const FMI2_BOOLEAN = truth(ENCODINGS.Int32);
