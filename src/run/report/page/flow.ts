import type { StepResult } from '../result.js';
import { html, statusStyles, svg } from './dom.js';

/** A value that one step provides, and the later steps that use it. Steps are counted from 0. */
interface Lane {
  name: string;
  value: string;
  from: number;
  users: number[];
}

const isNarrow = matchMedia('(width < 44rem)').matches;
const columnWidth = isNarrow ? 72 : 116;
const [laneHeight, nodeY, nodeRadius, lanesTop] = [26, 20, 13, 98];
const characterWidth = 7.3;
const maxSteps = 100;

function lanesOf(steps: readonly StepResult[]): Lane[] {
  const lanes: Lane[] = [];
  const latest = new Map<string, Lane>();
  for (const [index, { uses, provides }] of steps.entries()) {
    for (const name of uses) latest.get(name)?.users.push(index);
    for (const [name, value] of Object.entries(provides)) {
      const lane = { name, value, from: index, users: [] };
      lanes.push(lane);
      latest.set(name, lane);
    }
  }
  return lanes;
}

function clipped(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** Long segments, which are mostly ids, give way first, and then the start. */
function shortPath(whole: string, length: number): string {
  const [path] = whole.split('?');
  const short = path.length > length ? path.replace(/(?<=\/)(?=[^/]*\d)[^/]{8,}/g, '…') : path;
  return short.length > length ? `…${short.slice(1 - length)}` : short;
}

function labelOf({ name, value }: Lane): [name: string, value: string] {
  return isNarrow ? [clipped(name, 12), ''] : [clipped(name, 20), ` = ${clipped(value.replace(/\s+/g, ' '), 14)}`];
}

/** The steps of a scenario from left to right, with a line for each value from its source to its users. */
export function flowView(all: readonly StepResult[], onPick: (index: number) => void): HTMLElement {
  const steps = all.slice(0, maxSteps);
  const lanes = lanesOf(steps);
  // A label stands before the start of its lane, so the picture begins where the one that reaches furthest does.
  const reach = lanes.map((lane) => labelOf(lane).join('').length * characterWidth + 14 - lane.from * columnWidth);
  const left = Math.max(columnWidth / 2, ...reach);
  const xOf = (index: number): number => left + index * columnWidth;
  const yOf = (row: number): number => lanesTop + row * laneHeight;
  const width = xOf(steps.length - 0.5);
  const height = lanes.length > 0 ? yOf(lanes.length - 0.5) : lanesTop - 16;

  const guides = steps.flatMap((_, index) => {
    const row = lanes.findLastIndex(({ from, users }) => from === index || users.includes(index));
    return row < 0 ? [] : [svg('path', { class: 'guide', d: `M${xOf(index)} ${lanesTop - 17}V${yOf(row)}` })];
  });
  const picture = svg(
    'svg',
    { width, height, role: 'group', 'aria-label': 'The steps, and the values that pass between them' },
    svg('path', { class: 'track', d: `M${xOf(0)} ${nodeY}H${xOf(steps.length - 1)}` }),
    ...guides,
    ...lanes.map((lane, row) => laneShape(lane, xOf, yOf(row))),
    ...steps.map((step, index) => stepShape(step, index, xOf(index), () => onPick(index))),
  );
  const captions = [
    lanes.length > 0 && '● captured here   ▲ used here',
    all.length > steps.length && `the first ${steps.length} of ${all.length} steps`,
  ].filter(Boolean);
  return html(
    'figure',
    { class: 'panel flow' },
    html('div', {}, picture),
    captions.length > 0 && html('figcaption', {}, captions.join('   ')),
  );
}

function laneShape(lane: Lane, xOf: (index: number) => number, y: number): SVGElement {
  const { name, value, from, users } = lane;
  const [shortName, shortValue] = labelOf(lane);
  const uses = users.length > 0 ? `used by step ${users.map((index) => index + 1).join(', ')}` : 'not used later';
  return svg(
    'g',
    { class: 'lane', role: 'img' },
    svg('title', {}, `${name} = ${value}: from step ${from + 1}, ${uses}`),
    svg('text', { x: xOf(from) - 11, y: y + 4 }, svg('tspan', {}, shortName), shortValue),
    svg('path', { class: 'wire', d: `M${xOf(from)} ${y}H${xOf(users.at(-1) ?? from)}` }),
    svg('circle', { cx: xOf(from), cy: y, r: 5 }),
    ...users.map((index) => svg('path', { class: 'use', d: `M${xOf(index)} ${y - 8}l6 11h-12z` })),
  );
}

function stepShape(step: StepResult, index: number, x: number, onPick: () => void): SVGElement {
  const { name, method, path, status, statusCode } = step;
  const { tone, mark } = statusStyles[status];
  const shape = svg(
    'g',
    { class: `node ${tone}`, role: 'button', tabindex: 0 },
    svg('title', {}, `Step ${index + 1}, ${status}: ${name ? `${name}, ` : ''}${method} ${path}`),
    svg('circle', { cx: x, cy: nodeY, r: nodeRadius }),
    svg('text', { class: 'number', x, y: nodeY + 4 }, String(index + 1)),
    svg('text', { x, y: nodeY + 28 }, clipped(method, isNarrow ? 6 : 8)),
    svg('text', { class: 'path', x, y: nodeY + 42 }, shortPath(path, isNarrow ? 9 : 15)),
    svg('text', { class: 'code', x, y: nodeY + 56 }, `${mark} ${statusCode ?? ''}`.trim()),
  );
  shape.addEventListener('click', onPick);
  shape.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    onPick();
  });
  return shape;
}
