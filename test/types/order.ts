// Compiled, not run, by test/transforms.test.ts. Each marked line must be an error, and no other.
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
