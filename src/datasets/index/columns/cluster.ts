import { CLUSTERINGS, pairCluster } from "../../published-layout.js";
import { type ColumnGroup, column, type IndexedUnit } from "./define.js";

const clusterOfUnit = column("text", ({ clusters }: IndexedUnit, name) => clusters[name]);

/** A polymer's cluster is the hash of a representative sequence, and a ligand's is its residue names. */
export const CLUSTER_COLUMNS: ColumnGroup = {
  row: {
    cluster: column("text", ({ units: [first, second] }) =>
      second ? pairCluster(first.clusters.cluster, second.clusters.cluster) : first.clusters.cluster,
    ),
  },
  unit: Object.fromEntries(CLUSTERINGS.map((clustering) => [clustering.column, clusterOfUnit])),
  interfaceUnit: { cluster: clusterOfUnit },
};
