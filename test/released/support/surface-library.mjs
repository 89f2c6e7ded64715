// What the package's entries offer a program: values, types, their members, and the arguments of steps.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { API, ModuleKind, SymbolFlags } from "typescript/sync";

/** The members of a type that its own package declares, or the strings of a union of literals. */
function membersOf(checker, type, isWanted = () => true) {
  if (type.isUnionType()) return type.getTypes().flatMap((part) => membersOf(checker, part, isWanted));
  if (type.isStringLiteralType()) return [type.value];
  if (!(type.isObjectType() || type.isIntersectionType())) return [];
  const isBuiltIn = ({ declarations }) =>
    declarations.some(({ path }) => /\/lib\.[\w.]+\.d\.ts$|\/@types\//.test(path));
  return checker
    .getPropertiesOfType(type)
    .filter((member) => isWanted(member) && !isBuiltIn(member))
    .map(({ name }) => name.replace(/^__@(\w+)@\d+$/, "[Symbol.$1]"))
    .filter((name) => name !== "prototype" && !name.includes("#"));
}

/** The options or choices that each parameter of a function takes. To require less of a caller breaks none. */
function addParameters(surface, checker, name, type) {
  const isOptional = (member) => member.flags & SymbolFlags.Optional;
  for (const signature of type.getCallSignatures()) {
    for (const [at, parameter] of signature.getParameters().entries()) {
      const subject = `function ${name}, parameter ${at + 1}`;
      const members = membersOf(checker, checker.getTypeOfSymbol(parameter), isOptional);
      surface[subject] = [...(surface[subject] ?? []), ...members];
    }
  }
}

function entrySurface(api, declarations, module) {
  const program = api.createProgram([declarations], { module: ModuleKind.NodeNext, strict: true, skipLibCheck: true });
  const { checker } = program.getProject();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(declarations)));
  const symbols = exported.map((symbol) => [
    symbol.name,
    symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
  ]);
  const types = symbols.filter(([, symbol]) => symbol.flags & SymbolFlags.Type);
  const values = symbols.filter(([name]) => name in module);
  const surface = { values: values.map(([name]) => name), types: types.map(([name]) => name) };
  for (const [name, symbol] of types)
    surface[`type ${name}`] = membersOf(checker, checker.getDeclaredTypeOfSymbol(symbol));
  for (const [name, symbol] of values) {
    const { definition } = module[name];
    // A pipeline has a definition too, and is recorded as the function that it is.
    if (definition?.needs) {
      surface[`step ${name}`] = Object.keys(definition.args?.shape ?? {});
      continue;
    }
    const type = checker.getTypeOfSymbol(symbol);
    surface[`value ${name}`] = membersOf(checker, type);
    addParameters(surface, checker, name, type);
  }
  return surface;
}

/** Names by subject, such as `"atomloom type Entry": ["asymUnit", …]`. */
export function librarySurface({ root }) {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const surface = { entries: Object.keys(exports) };
  const api = new API({ cwd: root });
  try {
    for (const [entry, { types, default: code }] of Object.entries(exports)) {
      if (!types) continue;
      const module = createRequire(import.meta.url)(join(root, code));
      for (const [subject, names] of Object.entries(entrySurface(api, join(root, types), module)))
        if (names.length > 0) surface[`atomloom${entry.slice(1)} ${subject}`] = [...new Set(names)];
    }
  } finally {
    api.close();
  }
  return surface;
}
