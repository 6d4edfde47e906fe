import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/unit/**/*.test.ts"],
    setupFiles: "test/unit/setup.ts",
    testTimeout: 120_000,
    // The default leaves one core idle, which is half of a small machine.
    maxWorkers: "100%",
    coverage: {
      include: ["grammar/**/*.ts", "src/**/*.ts"],
      // The tests run these in processes of their own, which V8's coverage does not follow.
      exclude: ["src/cli/**", "src/config/read.ts", "**/*.d.ts"],
      reporter: ["text-summary", "html", "json-summary"],
    },
  },
});
