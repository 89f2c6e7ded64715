// Compiled, not run, by test/transforms.test.ts. Each marked line must be an error, and no other.
import { defineExpansion, definePipeline, z } from "../../dist/entries/extend.js";
import {
  AddWithinChainInstanceResIdx,
  AtomizeByCCDName,
  af3Pipeline,
  Compose,
  CropSpatialLikeAF3,
  defineTransform,
  ExpandAssembly,
  exampleFromEntry,
  parse,
  RandomRoute,
  Rng,
  Tensor,
  toRecord,
} from "../../dist/index.js";

const tokenized = Compose.start().add(ExpandAssembly()).add(AtomizeByCCDName());
const cropped = tokenized.add(CropSpatialLikeAF3({ crop_size: 64 }));

// @ts-expect-error: a crop needs tokens
Compose.start().add(ExpandAssembly()).add(CropSpatialLikeAF3());
// @ts-expect-error: so does a route that may take it
Compose.start().add(RandomRoute({ transforms: [CropSpatialLikeAF3()], probs: [1] }));
// @ts-expect-error: residues are ranked before the crop
cropped.add(AddWithinChainInstanceResIdx());
// @ts-expect-error: there is no such argument
CropSpatialLikeAF3({ size: 64 });

const Count = defineTransform({
  name: "Count",
  needs: ["atoms", "feats.restype"],
  gives: ["feats.count"],
  apply: (example) => ({
    "feats.count": Tensor.vector("I32", Int32Array.of(example.atoms.length, example["feats.restype"].shape[0])),
  }),
});
// @ts-expect-error: nothing has given feats.restype
cropped.add(Count());

const example = af3Pipeline()
  .add(Count())
  .apply(exampleFromEntry(parse("x.cif")), Rng.fromSeed(0));
export const shape: readonly number[] = example["feats.count"].shape;
export const record = toRecord(example, "atomworks");

// A step declares the type of its own field, and an expansion's inputs have their declared dtypes.
declare module "../../dist/entries/extend.js" {
  interface Fields {
    readonly pocket: Int32Array;
  }
}
export const MeasurePocket = defineTransform({
  name: "MeasurePocket",
  needs: ["pocket"],
  gives: ["feats.pocket"],
  apply: ({ pocket }) => ({ "feats.pocket": Tensor.vector("I32", pocket) }),
});
defineTransform({
  name: "FindPocket",
  needs: [],
  gives: ["pocket"],
  // @ts-expect-error: the field is no string
  apply: () => ({ pocket: "A" }),
});

const pocketSize = defineExpansion({
  name: "pocket.size",
  stored: { "feats.pocket": { dtype: "I32", axes: ["pocket_atom"] } },
  settings: z.object({ scale: z.number().default(1) }),
  gives: { size: { dtype: "I32", axes: [1] } },
  expand: ({ tensors }, { settings }) => {
    const atoms: Int32Array = tensors["feats.pocket"].data;
    // @ts-expect-error: it neither needs nor uses that tensor
    tensors["feats.restype"];
    return { size: Tensor.vector("I32", Int32Array.of(settings.scale * atoms.length)) };
  },
});
const pocketPipeline = definePipeline({
  name: "pocket",
  args: z.strictObject({ crop_size: z.int().default(8) }),
  create: ({ crop_size }) => af3Pipeline({ crop_size }).add(Count()),
  expansions: [pocketSize],
});
// @ts-expect-error: there is no such argument
pocketPipeline({ size: 8 });
export const counted: Tensor = pocketPipeline().apply(example, Rng.fromSeed(0))["feats.count"];
