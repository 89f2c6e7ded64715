import type { Rows } from "./column.js";

/** Consecutive ranges of rows: segment `s` is `starts[s]` up to `starts[s + 1]`, so there is one entry more than segments. */
export type Starts = Readonly<Int32Array>;

/** A segment starts wherever any of the keys changes. */
export function startsOfRuns(keys: readonly Readonly<Int32Array>[], length: number): Int32Array {
  const isStart = new Uint8Array(length);
  for (const key of keys) {
    for (let row = 1; row < length; row++) if (key[row] !== key[row - 1]) isStart[row] = 1;
  }
  const starts = length > 0 ? [0] : [];
  for (let row = isStart.indexOf(1); row >= 0; row = isStart.indexOf(1, row + 1)) starts.push(row);
  starts.push(length);
  return Int32Array.from(starts);
}

/** The segment of each row. */
export function segmentIndex(starts: Starts): Int32Array {
  const index = new Int32Array(starts[starts.length - 1]);
  for (let segment = 1; segment < starts.length - 1; segment++) {
    const end = starts[segment + 1];
    // A call to `fill` costs as much as some dozens of stores.
    if (end - starts[segment] > 64) index.fill(segment, starts[segment], end);
    else for (let row = starts[segment]; row < end; row++) index[row] = segment;
  }
  return index;
}

/** The first row of each segment. */
export function firstRows(starts: Starts): Rows {
  return starts.subarray(0, -1);
}

/** Where the given segments would start if they were laid one after another. */
export function startsOfSegments(starts: Starts, segments: Rows): Int32Array {
  const laid = new Int32Array(segments.length + 1);
  for (let i = 0; i < segments.length; i++) laid[i + 1] = laid[i] + starts[segments[i] + 1] - starts[segments[i]];
  return laid;
}

/** The rows of the given segments, one segment after another. */
export function rowsOfSegments(starts: Starts, list: Rows | readonly number[]): Int32Array {
  const segments = list instanceof Int32Array ? list : new Int32Array(list);
  let count = 0;
  for (let i = 0; i < segments.length; i++) count += starts[segments[i] + 1] - starts[segments[i]];
  const rows = new Int32Array(count);
  for (let i = 0, at = 0; i < segments.length; i++) {
    for (let row = starts[segments[i]], end = starts[segments[i] + 1]; row < end; row++) rows[at++] = row;
  }
  return rows;
}
