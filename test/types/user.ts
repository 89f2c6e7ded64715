// A user's program. test/corpus/install compiles it strictly against the installed package, and runs it.
import { AtomloomError, af3Pipeline, type Entry, exampleFromEntry, parse, Rng, type Tensor, toRecord } from "atomloom";
import { steps, z } from "atomloom/extend";

const entry: Entry = parse("node_modules/atomloom/data/samples/4cup.cif.gz", { preset: "rcsb" });
const example = af3Pipeline({ crop_size: 64 }).apply(exampleFromEntry(entry), Rng.fromSeed(0));
const restype: Tensor = toRecord(example, "atomworks").tensors["feats.restype"];
if (restype.shape.join() !== "64,32") throw new Error(`restype is [${restype.shape}]`);

try {
  // @ts-expect-error: there is no such preset
  parse("any.cif", { preset: "rscb" });
  throw new Error("a wrong preset was taken");
} catch (error) {
  if (!(error instanceof AtomloomError)) throw error;
}

// The entries share one copy of the code, and the one for authors has all of zod.
if (steps.af3Pipeline !== af3Pipeline || z.email().safeParse("a").success) throw new Error("atomloom/extend is broken");
