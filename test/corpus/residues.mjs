// Both residue pipelines on every protein entry, and on every trajectory with a protein topology: residues.mjs SHARED
import assert from "node:assert/strict";
import { join } from "node:path";
import { listStructures } from "../../lib/datasets/folder.js";
import * as loom from "../../lib/index.js";
import { corpus } from "./reference.mjs";

const TRAINING = { preset: "rcsb", hydrogen_policy: "remove", model: 1, build_assembly: "first" };
const TOPOLOGIES = {
  "ala3/ala3.dcd": ["ala3.pdb.gz", "ala3.psf.gz"],
  "alanine_dipeptide/frame0.xtc": ["native.pdb.gz"],
  "cobrotoxin_gromacs/cobrotoxin.xtc": ["cobrotoxin.pdb.gz"],
  "cobrotoxin_gromacs/cobrotoxin.trr": ["cobrotoxin.pdb.gz"],
  "dpdp_amber/DPDP.nc": ["DPDP.pdb.gz"],
  "pymol_sample/sampletrajectory.dcd": ["sampletrajectory.pdb.gz"],
  "pymol_sample/sampletrajectory.xtc": ["sampletrajectory.gro.gz"],
  ...Object.fromEntries(
    ["dcd", "netcdf", "trr", "xtc"].map((ending) => [`trpcage_1l2y/1l2y.${ending}`, ["1l2y.gro.gz", "1l2y.pdb.gz"]]),
  ),
  "trpcage_1l2y/1l2y.pdb.gz": [null],
};

const run = (pipeline, entry, layout) =>
  loom.toRecord(pipeline.apply(loom.exampleFromEntry(entry), loom.Rng.fromSeed(0)), layout).tensors;
const pipelines = [loom.af2Pipeline(), loom.mpnnPipeline({ crop_size: 256, ligand_atoms: 25 }), loom.mpnnPipeline()];

/** Returns the share of consecutive CA atoms that lie too far apart. */
function check(entry, residues) {
  const [af2, cropped, whole] = pipelines.map((pipeline, at) => run(pipeline, entry, at < 2 ? "atomworks" : "compact"));
  assert.equal(whole["feats.sequence"].shape[0], residues);
  assert.ok(whole["feats.mask"].data.includes(1));
  for (const [name, { data }] of Object.entries({ ...af2, ...cropped })) assert.ok(!data.includes(Number.NaN), name);
  assert.ok(af2["feats.aatype"].shape[0] <= 256);
  return loom.extremeCaCaFraction(
    { positions: whole["feats.structure_coordinates"], mask: whole["feats.atom_mask"] },
    whole["feats.residue_index"],
  );
}

const proteinLength = ({ assemblies, chainInfo }) =>
  [...assemblies.values()][0].copies.reduce(
    (sum, { chainId }) =>
      sum + (chainInfo[chainId].chain_type === loom.ChainType.POLYPEPTIDE_L ? chainInfo[chainId].res_id.length : 0),
    0,
  );

function attempt(name, action) {
  try {
    action();
  } catch (error) {
    console.log(`${name}: ${error.message}`);
    process.exitCode = 1;
  }
}

let [proteins, others, frames] = [0, 0, 0];
for (const name of listStructures(corpus("pdb")).names) {
  attempt(name, () => {
    const entry = loom.parse(join(corpus("pdb"), name), TRAINING);
    if (proteinLength(entry) > 0) {
      check(entry, proteinLength(entry));
      proteins++;
    } else {
      for (const pipeline of pipelines) assert.throws(() => run(pipeline, entry), /no chain of L-amino acids/);
      others++;
    }
  });
}
for (const [name, topologies] of Object.entries(TOPOLOGIES)) {
  for (const topology of topologies) {
    attempt(`${name} with ${topology}`, () => {
      const trajectory = loom.openTrajectory(corpus(`trajectories/${name}`), {
        topology: topology && corpus(`trajectories/${name}/../${topology}`),
      });
      for (const { index, coord } of trajectory) {
        const entry = trajectory.entry(index, TRAINING);
        assert.equal(check(entry, proteinLength(entry)), 0, `frame ${index} has a broken chain`);
        assert.ok(
          coord.includes(entry.asymUnit.atoms.coord.find(Number.isFinite)),
          `frame ${index} has other coordinates`,
        );
        frames++;
      }
    });
  }
}
console.log(`${proteins} protein entries and ${frames} frames ran; ${others} entries without protein were refused`);
