// A model that knows the package through atomloom/extend alone. extend.test.ts copies it to a folder outside the package.
import {
  Compose,
  defineExpansion,
  definePipeline,
  defineTransform,
  KEY_TENSOR,
  keyFrom,
  keyTensor,
  steps,
  Tensor,
  tokensOf,
  uniforms,
  z,
} from "atomloom/extend";

const FindCentres = defineTransform({
  name: "FindCentres",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["centres", "#featurized"],
  apply: ({ atoms }) => ({ centres: tokensOf(atoms).centres }),
});

const StoreCentres = defineTransform({
  name: "StoreCentres",
  args: z.strictObject({ hidden_share: z.number() }),
  needs: ["atoms", "centres", "metadata"],
  gives: ["toy.element", "toy.links", "toy.key", "metadata"],
  apply: ({ atoms, centres, metadata }, { hidden_share }, rng) => ({
    "toy.element": Tensor.vector("U8", Uint8Array.from(atoms.gather("atomic_number", centres))),
    "toy.links": new Tensor("I32", [1, 2], Int32Array.of(0, centres.length - 1)),
    "toy.key": keyTensor(rng.key),
    metadata: { ...metadata, hidden_share: String(hidden_share) },
  }),
});

const tensors = defineExpansion({
  name: "toy.tensors",
  stored: {
    "toy.element": { dtype: "U8", axes: ["token"], dense: { name: "inputs.element", oneHot: 119, dtype: "F32" } },
    "toy.links": { dtype: "I32", axes: ["token_bond", 2] },
    "toy.key": KEY_TENSOR,
  },
  settings: z.object({ hidden_share: z.number() }),
  gives: { "inputs.is_hidden": { dtype: "BOOL", axes: ["token"] } },
  expand: ({ tensors: stored }, { settings, pass }) => {
    const draws = uniforms(keyFrom(stored["toy.key"]), 0, pass, stored["toy.element"].shape[0]);
    const isHidden = Uint8Array.from(draws, (draw) => Number(draw < settings.hidden_share));
    return { "inputs.is_hidden": Tensor.vector("BOOL", isHidden) };
  },
});

export const toy = definePipeline({
  name: "toy",
  args: z.strictObject({ crop_size: z.int().default(200), hidden_share: z.number().min(0).max(1).default(0.5) }),
  create: ({ crop_size, hidden_share }) =>
    Compose.start()
      .add(steps.RemoveHydrogens())
      .add(steps.ExpandAssembly())
      .add(steps.AtomizeByCCDName())
      .add(steps.CropContiguousLikeAF3({ crop_size }))
      .add(FindCentres())
      .add(StoreCentres({ hidden_share })),
  steps: [FindCentres, StoreCentres],
  expansions: [tensors],
});
