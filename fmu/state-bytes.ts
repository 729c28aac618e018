import { InputError } from "./errors.js";

const LENGTH_BYTES = 4;

/** Several pieces of a serialized state as one, each after its length. */
export function joinBytes(...pieces: readonly ArrayBufferView[]): Uint8Array {
  const joined = new Uint8Array(pieces.reduce((size, piece) => size + LENGTH_BYTES + piece.byteLength, 0));
  let offset = 0;
  for (const { buffer, byteOffset, byteLength } of pieces) {
    new DataView(joined.buffer).setUint32(offset, byteLength, true);
    joined.set(new Uint8Array(buffer, byteOffset, byteLength), offset + LENGTH_BYTES);
    offset += LENGTH_BYTES + byteLength;
  }
  return joined;
}

/** Each piece gets a buffer of its own, so that it can be viewed as any type. */
export function splitBytes(joined: Uint8Array): Uint8Array<ArrayBuffer>[] {
  const view = new DataView(joined.buffer, joined.byteOffset, joined.length);
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  for (let offset = 0; offset < joined.length;) {
    const start = offset + LENGTH_BYTES;
    offset = start <= joined.length ? start + view.getUint32(offset, true) : Infinity;
    if (offset > joined.length) throw new InputError("The saved state is damaged. Save it again.");
    pieces.push(new Uint8Array(joined.subarray(start, offset)));
  }
  return pieces;
}
