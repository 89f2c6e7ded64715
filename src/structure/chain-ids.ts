function idAt(index: number): string {
  return index < 0 ? "" : idAt(Math.floor(index / 26) - 1) + String.fromCharCode(65 + (index % 26));
}

/** Each call of the result gives the next of A … Z, AA, AB, … that is not taken. */
export function freeChainIds(taken: Iterable<string>): () => string {
  const used = new Set(taken);
  let index = 0;
  return () => {
    while (used.has(idAt(index))) index++;
    return idAt(index++);
  };
}
