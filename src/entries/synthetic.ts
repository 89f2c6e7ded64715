// atomloom/synthetic: peptides, orientations, maps and NMR rates.

export { type DensityMap, encodeMap, type MapHeader, readMap, writeMap } from "../formats/mrc.js";
export { type Ensemble, PeptideBatch } from "../synthesis/batch.js";
export { mapCorrelation } from "../synthesis/correlation.js";
export { type DensityOptions, densityMap } from "../synthesis/density.js";
export { analyzeEnsemble, type EnsembleAnalysis } from "../synthesis/ensemble.js";
export { generatePeptides, type PeptideOptions } from "../synthesis/generate.js";
export { type MotionOptions, type Rates, ratesFromOrder, spectralDensity } from "../synthesis/lipari-szabo.js";
export { type OrderOptions, predictOrderParameters, type ResidueOrderParameter } from "../synthesis/order.js";
export {
  type Orientations,
  orientationSlices,
  orientations,
  type PairOrientations,
} from "../synthesis/orientations.js";
export { type RelaxationOptions, type ResidueRates, relaxationRates } from "../synthesis/relaxation.js";
