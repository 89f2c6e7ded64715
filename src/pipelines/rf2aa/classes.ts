// Of the encoding `rf2aa_atom36`.
export const CLASSES = 80;
export const UNKNOWN = 20;
export const MASK = 21;
/** A token's atoms. */
export const SLOTS = 36;
