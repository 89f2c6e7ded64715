/** Everything that an entry holds, as plain data that can be compared. */
export function contentsOf({ asymUnit, assemblies, components, ...facts }) {
  const { atoms, coords } = asymUnit;
  const { names, bonds, residueStarts, chainStarts } = atoms;
  return {
    ...facts,
    columns: names.map((name) => [name, atoms.get(name)]),
    atoms: [coords, bonds.pairs, bonds.types, residueStarts, chainStarts],
    assemblies: [...assemblies].map(([id, { copies }]) => {
      const operators = new Map(copies.map(({ operator }, at) => [operator, at]));
      return [
        id,
        copies.map(({ chainId, operator, moleculeIid, links }) => [
          chainId,
          operator,
          operators.get(operator),
          moleculeIid,
          links,
        ]),
      ];
    }),
    components: [components.ccd.hash, [...components.outsideCcd], [...components.templates]],
  };
}
