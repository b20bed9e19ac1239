// Preloaded into a run, to tell its peak memory in KiB.
process.on('exit', () => require('node:fs').writeFileSync(process.env.PEAK_FILE, `${process.resourceUsage().maxRSS}`));
