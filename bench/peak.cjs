// Preloaded into a run, to tell what it has used.
process.on('exit', () =>
  require('node:fs').writeFileSync(process.env.USAGE_FILE, JSON.stringify(process.resourceUsage())),
);
