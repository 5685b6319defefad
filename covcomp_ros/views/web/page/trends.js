// Coverage, rate and latency: now, and over the last minutes.

import {colour, line, paint, penOf} from './symbols.js';

const GAP_S = 2.5;  // samples come each second, while the plan is live
const AXIS_PX = 34;

export function showTrends(view, isLive) {
  const plan = isLive ? view.plan : null, solid = {stroke: 'master', width: 2};
  const rates = plan && [plan.delivered ? `delivered; ┄ ${plan.planned} planned` : 'planned'];
  if (plan?.dropped) rates.push(`${plan.dropped} dropped`);
  show('coverage', view, plan?.coverage, 'of the area', {coverage: solid}, 1);
  show('rate', view, plan?.delivered || plan?.planned, rates?.join('; '),
    {planned: {stroke: 'faint', dash: [4, 3]}, delivered: solid});
  show('latency', view, plan?.latency, 'of the slowest master', {latency_s: solid});
}

function show(id, {history, now_s, history_s}, value, note, styles, whole) {
  const figure = document.getElementById(id), canvas = figure.querySelector('canvas');
  figure.querySelector('b').textContent = value || '–';
  figure.querySelector('small').textContent = note ?? '';
  const pen = penOf(canvas), right = canvas.clientWidth, bottom = canvas.clientHeight - 14;
  const values = history.flatMap((sample) => Object.keys(styles).map((key) => sample[key] ?? 0));
  const top = whole ?? roundedUp(Math.max(0, ...values));
  const minutes = Math.ceil(Math.min(now_s - (history[0]?.at_s ?? now_s), history_s) / 60) || 1;
  const xOf = (at_s) => right - (now_s - at_s) / (60 * minutes) * (right - AXIS_PX);
  const yOf = (number) => bottom - number / top * (bottom - 6);
  Object.assign(pen, {fillStyle: colour('faint'), font: '10px system-ui, sans-serif', textAlign: 'right'});
  for (const level of [0, top]) {
    paint(pen, line([[AXIS_PX, yOf(level)], [right, yOf(level)]]), {stroke: 'rule', width: 1});
    pen.fillText(whole ? `${100 * level}%` : level, AXIS_PX - 4, yOf(level) + 3);
  }
  pen.fillText('now', right, bottom + 12);
  pen.textAlign = 'left';
  pen.fillText(`${minutes} min ago`, AXIS_PX, bottom + 12);
  for (const [key, style] of Object.entries(styles)) {
    const path = new Path2D();
    let last_s = -Infinity;
    for (const {at_s, [key]: number} of history) {
      if (number === null) continue;
      path[at_s - last_s > GAP_S ? 'moveTo' : 'lineTo'](xOf(at_s), yOf(number));
      last_s = at_s;
    }
    paint(pen, path, style);
  }
}

function roundedUp(number) {
  const step = 10 ** Math.floor(Math.log10(number || 1)) / 2;
  return +(Math.ceil((number || 1) / step) * step).toPrecision(2);
}
