import { createHash } from 'node:crypto';
import type { PageData } from '../page/data.js';
import { script, styles } from '../page.generated.js';
import type { Report } from '../result.js';
import { isUnderMinimum } from '../result.js';
import { escapeControlChars } from '../terminal.js';
import { coveragePercent } from './coverage.js';
import { roundDurations } from './json.js';

function allowed(source: string): string {
  return `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
}

/** One file that needs no other. Its policy lets the browser run its own script, and fetch nothing. */
export function printHtmlReport(report: Report): string {
  const { coverage } = report;
  const data: PageData = {
    report,
    time: new Date().toISOString(),
    coverage: coverage && { percent: coveragePercent(coverage), isUnderMinimum: isUnderMinimum(coverage) },
  };
  // Without a `<`, no text can end the element that holds it.
  const json = escapeControlChars(JSON.stringify(data, roundDurations)).replaceAll('<', '\\u003c');
  const policy = `default-src 'none'; img-src data:; script-src ${allowed(script)}; style-src ${allowed(styles)}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="goldwire">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>goldwire report</title>
<link rel="icon" href="data:,">
<style>${styles}</style>
</head>
<body>
<noscript>The run ${report.ok ? 'passed' : 'failed'}. The rest of this report needs JavaScript.</noscript>
<script type="application/json" id="data">${json}</script>
<script>${script}</script>
</body>
</html>
`;
}
