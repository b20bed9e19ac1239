import type { PageData } from './data.js';
import { html } from './dom.js';
import { kindsView } from './kinds.js';
import { button, listView } from './list.js';
import { coverageView, summaryView } from './overview.js';
import { faultView } from './step.js';

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
}

const data: PageData = JSON.parse(document.getElementById('data')?.textContent as string);
const { report, time, coverage } = data;

document.body.append(
  html(
    'header',
    {},
    html('span', { class: 'brand' }, 'goldwire'),
    html('time', { class: 'note', datetime: time }, new Date(time).toLocaleString()),
    button(['Switch theme'], switchTheme),
  ),
  html(
    'main',
    {},
    summaryView(data),
    report.error && faultView(report.error),
    report.kinds.length > 0 && kindsView(report),
    report.coverage && coverage && coverageView(report.coverage, coverage),
    report.files.length > 0 && listView(report),
  ),
  html('footer', { class: 'note' }, 'Keys: / searches, j and k move, Enter opens and closes.'),
);
