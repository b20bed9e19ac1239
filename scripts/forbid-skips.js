/** A Vitest plugin that fails a run in which a test was skipped, unless `-t` chose the tests. */
export function forbidSkips() {
  const reporter = {
    onTestRunEnd(modules) {
      const skipped = modules.flatMap(({ children }) => [...children.allTests('skipped')]);
      if (skipped.length === 0) return;
      const names = skipped.map(({ module, fullName }) => `  ${module.relativeModuleId} > ${fullName}\n`);
      console.error(`Under CI=true no test may be skipped, and these were:\n${names.join('')}`);
      process.exitCode = 1;
    },
  };
  return {
    name: 'forbid-skips',
    configureVitest({ vitest: { config } }) {
      if (!config.testNamePattern) config.reporters.push(reporter);
    },
  };
}
