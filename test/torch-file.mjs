// Writes what torch.save does, from the descriptions of pickle protocol 2 and of ZIP.
import { crc32 } from "node:zlib";

const words = (width, ...values) =>
  Buffer.concat(values.map((value) => Buffer.from(Uint32Array.of(value).buffer, 0, width)));
const text = (value) => Buffer.concat([Buffer.from("X"), words(4, Buffer.byteLength(value)), Buffer.from(value)]);
const ops = (...parts) =>
  Buffer.concat(parts.flat().map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : part)));
const int = (value) => ops("J", words(4, value));
const STORAGES = { Float32Array: "Float", BigInt64Array: "Long", Uint8Array: "Bool" };

export const tensor = (shape, data) => ({ shape, data });
/** A pickle that would call this function if it were run. */
export const call = (module, name, argument) => ({ raw: ops(`c${module}\n${name}\n(`, text(argument), "tR") });

export function zip(members) {
  const [locals, central] = [[], []];
  let offset = 0;
  for (const [name, data] of members) {
    const common = ops(
      words(2, 20, 0, 0, 0, 0),
      words(4, crc32(data), data.length, data.length),
      words(2, name.length, 0),
    );
    central.push(ops("PK\x01\x02", words(2, 20), common, words(2, 0, 0, 0), words(4, 0, offset), name));
    locals.push(ops("PK\x03\x04", common, name, data));
    offset += locals.at(-1).length;
  }
  return ops(
    locals,
    central,
    "PK\x05\x06",
    words(2, 0, 0, members.length, members.length),
    words(4, ops(central).length, offset),
    words(2, 0),
  );
}

export function torchFile(contents) {
  const members = [];
  const pickled = (value) => {
    if (typeof value === "string") return text(value);
    if (Array.isArray(value)) return ops("](", value.map(pickled), "e");
    if (value.raw) return value.raw;
    if (!value.shape) return ops("}(", Object.entries(value).flat().map(pickled), "u");
    const { shape, data } = value;
    const key = members.push([`archive/data/${members.length}`, Buffer.from(data.buffer)]) - 1;
    const strides = shape.map((_, at) => shape.slice(at + 1).reduce((a, b) => a * b, 1));
    const storage = ops(
      "(",
      text("storage"),
      `ctorch\n${STORAGES[data.constructor.name]}Storage\n`,
      text(String(key)),
      text("cpu"),
      int(data.length),
      "tQ",
    );
    return ops(
      "ctorch._utils\n_rebuild_tensor_v2\n(",
      storage,
      int(0),
      "(",
      shape.map(int),
      "t(",
      strides.map(int),
      "t\x89ccollections\nOrderedDict\n)RtR",
    );
  };
  const pickle = ops("\x80\x02", pickled(contents), ".");
  return zip([["archive/data.pkl", pickle], ...members]);
}
