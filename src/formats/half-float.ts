/** The value of an IEEE float of 16 bits. */
export function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  let size = (1 + fraction) * 2 ** (exponent - 15);
  if (exponent === 0) size = fraction * 2 ** -14;
  else if (exponent === 31) size = fraction === 0 ? Infinity : Number.NaN;
  return bits & 0x8000 ? -size : size;
}
