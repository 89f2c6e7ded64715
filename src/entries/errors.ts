// atomloom/errors: errors and limits.

export { AtomloomError, ConfigError, type Fault, ParseError, TransformError, UsageError } from "../core/errors.js";
export { LIMITS, type Limits, setLimits } from "../core/limits.js";
