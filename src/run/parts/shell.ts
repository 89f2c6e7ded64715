/** As one word of a POSIX shell, whatever it holds. Empty quotes stand around a line break: sbatch reads a line that opens with # as options, and refuses CR LF. */
export const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`).replaceAll("\n", "''\n''")}'`;
