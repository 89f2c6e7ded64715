// Our side of bench/conformers.mjs: conformers-jobs.mjs conformer-RECIPE|example-RECIPE PLAN.json RESULT.json.
import { plan, timeEach } from "./pass.mjs";

const [work, name] = process.argv[2].split("-");
const recipe = /** @type {"uff" | "etkdg" | "ccd"} */ (name);

/** One conformer of a molecule that was not seen before, with all that must be worked out for it first. */
async function timeConformers() {
  const { openCcd } = await import("../lib/chemistry/ccd/dictionary.js");
  const { referenceOf } = await import("../lib/chemistry/conformers/reference.js");
  const { Rng } = await import("../lib/core/random.js");
  const components = new Map([...plan.warmUp, ...plan.files].map((code) => [code, openCcd().get(code)]));
  await timeEach((code, position) => {
    const component = components.get(code);
    if (!component) throw new Error(`the CCD has no ${code}`);
    const reference = referenceOf(
      component,
      ({ slots }) => new Float32Array(3 * slots.length).fill(Number.NaN),
      recipe,
    );
    return reference.sampler?.sample(Rng.fromSeed(position));
  });
}

async function timeExamples() {
  const { af3Pipeline, exampleFromEntry, parse, Rng, recycle, toRecord } = await import("../dist/index.js");
  const pipeline = af3Pipeline({ crop_size: 384, conformers: recipe });
  await timeEach((path, position) => {
    const entry = parse(path, { preset: "rcsb", hydrogen_policy: "remove", model: 1, build_assembly: "first" });
    return recycle(toRecord(pipeline.apply(exampleFromEntry(entry), Rng.forExample(0, 0, position))));
  });
}

await (work === "conformer" ? timeConformers() : timeExamples());
