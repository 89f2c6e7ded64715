import type { z } from "zod";
import { definePipeline } from "../define.js";
import { argumentsFor, cropSchema, resolveCrops, returnAtomArray, storingAtoms } from "../options.js";
import { croppedResidues, residueCropSize } from "../residues.js";
import { decodingOrder, residueGraph, residueTensors } from "./expansions.js";
import { FeaturizeLikeMPNN, mpnnArguments } from "./features.js";

const mpnnSchema = cropSchema.extend({
  crop_size: residueCropSize(null),
  ...mpnnArguments,
  return_atom_array: returnAtomArray,
});

/** The arguments of `mpnnPipeline`. See docs/proteins.md. */
export type MpnnOptions = z.input<typeof mpnnSchema>;

/** ProteinMPNN's and LigandMPNN's inputs. */
export const mpnnPipeline = definePipeline({
  name: "mpnn",
  summary: "ProteinMPNN's and LigandMPNN's inputs. A token is a residue, and types are in MPNN order.",
  aliases: ["build_mpnn_transform_pipeline"],
  formatVersion: 1,
  args: mpnnSchema,
  resolve: (args) => resolveCrops(args, 0.5),
  create: (settings) =>
    croppedResidues(settings)
      .add(FeaturizeLikeMPNN(argumentsFor(mpnnArguments, settings)))
      .add(storingAtoms(settings)),
  steps: [FeaturizeLikeMPNN],
  expansions: [residueTensors, decodingOrder, residueGraph],
});
