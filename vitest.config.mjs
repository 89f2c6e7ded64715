import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/setup.ts"],
    maxWorkers: 2,
    // Each worker loads the source and the CCD once. A test undoes what it changes in the process.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
