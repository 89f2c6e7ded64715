import { TRR_MAGIC } from "./trr.js";
import { XTC_MAGICS } from "./xtc.js";

export type BinaryTrajectory = "dcd" | "xtc" | "trr" | "netcdf";

/** By the first 12 bytes. */
export function trajectoryFormat(bytes: Uint8Array): BinaryTrajectory | undefined {
  const head = Buffer.concat([bytes.subarray(0, 12)], 12);
  if (head.readInt32BE() === TRR_MAGIC) return "trr";
  if (XTC_MAGICS.includes(head.readInt32BE())) return "xtc";
  if (head.toString("latin1", 0, 3) === "CDF" && [1, 2, 5].includes(head[3])) return "netcdf";
  return head.includes(0) && [4, 8].includes(head.indexOf("CORD")) ? "dcd" : undefined;
}
