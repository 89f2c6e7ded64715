import type { ChainType } from "../structure/chain-type.js";

/** What is known of a chain, under AtomWorks' keys. One that the file gives no source for is absent. */
export interface ChainInfo {
  readonly chain_type: ChainType;
  readonly is_polymer: boolean;
  /** Every residue, observed or not. */
  readonly res_id: readonly number[];
  readonly res_name: readonly string[];
  readonly label_entity: string;
  readonly ec_numbers?: readonly string[];
  readonly has_sequence_heterogeneity?: boolean;
  /** As the file spells them. */
  readonly unprocessed_entity_canonical_sequence?: string;
  readonly unprocessed_entity_non_canonical_sequence?: string;
  /** A letter a residue. A modified residue has its parent's; X, or N in nucleic acids, where there is none. */
  readonly processed_entity_canonical_sequence: string;
  /** The same, with X or N for every residue that is not standard. */
  readonly processed_entity_non_canonical_sequence: string;
  /** The processed canonical sequence. */
  readonly sequence: string;
  readonly msa_path?: string;
}
