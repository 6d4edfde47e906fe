import { defineConfig } from "vitest/config";

export default defineConfig({
  // The default leaves one core idle, which is half of a small machine.
  test: {
    include: ["test/unit/**/*.test.ts"],
    setupFiles: "test/unit/setup.ts",
    testTimeout: 120_000,
    maxWorkers: "100%",
  },
});
