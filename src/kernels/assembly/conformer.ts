// AssemblyScript. Conformers by distance geometry and force fields. It uses only the operations that IEEE 754 defines to the last
// bit, so every machine gives the same points.
export { drawPoints, smoothBounds } from "./conformer/metric";
export { minimize, useField } from "./conformer/minimize";
export { useStiffness } from "./conformer/stiffness";
