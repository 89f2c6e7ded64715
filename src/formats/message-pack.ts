import type * as MessagePack from "@msgpack/msgpack";
import { lazyPackage } from "../core/lazy.js";

export const messagePack = lazyPackage<typeof MessagePack>("@msgpack/msgpack");
