// parquet-wasm writes a file's metadata in the order of a hash map, which varies with what the process did before.

/** The next field of a struct in Thrift's compact protocol, as a string: a tag, the length as a varint, and UTF-8. */
function thriftString(text: string): Buffer {
  const bytes = Buffer.from(text);
  const head = [0x18];
  let rest = bytes.length;
  for (; rest >= 0x80; rest >>>= 7) head.push((rest & 0x7f) | 0x80);
  return Buffer.concat([Buffer.from([...head, rest]), bytes]);
}

/** The end of a Parquet file, with the pairs of `metadata` in its footer sorted by key, so that equal tables have equal bytes. */
export function withSortedMetadata(end: Uint8Array, metadata: ReadonlyMap<string, string>): Uint8Array {
  if (metadata.size < 2) return end;
  const bytes = Buffer.from(end);
  const pairs = [...metadata]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map((pair) => Buffer.concat([...pair.map(thriftString), Buffer.of(0)]));
  const starts = pairs.map((pair) => bytes.lastIndexOf(pair));
  const first = Math.min(...starts);
  const sorted = Buffer.concat(pairs);
  const last = Math.max(...starts.map((start, at) => start + pairs[at].length));
  // Only a run of exactly these pairs may be rewritten.
  if (first >= 0 && last - first === sorted.length) sorted.copy(bytes, first);
  return bytes;
}
