/**
 * What Python's `call(name, params)` runs. `params` and the result may hold tensors and buffers at any depth.
 * `emit` sends the caller an event, such as progress, before the result. Python raises `{ warning }` as a warning.
 * `writesTo` names a folder from which the call's unfinished files are removed if it is stopped.
 *
 * Python replaces a child that died and may run several, so what a method keeps between calls can only be a cache.
 */
export type Method = (params: never, emit: Emit, writesTo: WritesTo) => unknown;
export type Emit = (event: object) => void;
export type WritesTo = (folder: string) => void;
