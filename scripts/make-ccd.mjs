// Packs the Chemical Component Dictionary. Run `npm run build` first.
//   node scripts/make-ccd.mjs components.cif[.gz]|components.bcif [data/ccd.bin]
import { CcdArchive, packCcd } from "../lib/chemistry/ccd/archive.js";
import { readDictionary } from "../lib/chemistry/ccd/from-cif.js";
import { describeFault, faultOf } from "../lib/core/errors.js";
import { packagePath, writeAtomically } from "../lib/core/files.js";

const [source, out = packagePath("data/ccd.bin")] = process.argv.slice(2);
if (source === undefined) {
  console.error("usage: node scripts/make-ccd.mjs components.cif[.gz]|components.bcif [OUT]");
  process.exit(2);
}

try {
  writeAtomically(out, packCcd(readDictionary([source])));
  const { count, date, hash } = new CcdArchive(out).index;
  console.log(`${out}: ${count} components, newest change ${date}, hash ${hash}`);
} catch (error) {
  console.error(describeFault(faultOf(error, { file: source })));
  process.exit(1);
}
