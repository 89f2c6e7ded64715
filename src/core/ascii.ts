// The bytes that readers and writers of text look for.
export const TAB = 9;
export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;
export const SPACE = 32;
export const DOUBLE_QUOTE = 34;
export const HASH = 35;
export const QUOTE = 39;
export const MINUS = 45;
export const DOT = 46;
export const ZERO = 48;
export const NINE = 57;
export const SEMICOLON = 59;
export const GREATER_THAN = 62;
export const UPPER_A = 65;
export const UNDERSCORE = 95;
export const LOWER_A = 97;
/** Set in a lower-case letter, and clear in its capital. */
export const LOWER_CASE_BIT = 32;
export const FIRST_NON_ASCII = 128;
