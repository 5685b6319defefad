// Asks for the state once a second, and decides whether what is shown is live.

import {SwarmMap} from './map.js';
import {showAlerts, showCard, showDetections, showUavs} from './panels.js';
import {LEGEND, penOf} from './symbols.js';
import {showTrends} from './trends.js';

const POLL_S = 1, PATIENCE_S = 3;
const $ = (id) => document.getElementById(id);

// The newest document, with all the history and detections so far, and what the user has chosen.
const view = {
  update: '', plan: null, alerts: [], columns: [], history: [], detections: [], chosen: {},
  now_s: 0, history_s: 60, life_s: 0, verdict: 'Connecting',
};
const map = new SwarmMap($('map'), $('scale'), view, choose);
let heard = clocks(), shownState;

// One clock may be set back, and the other stops while a tablet sleeps.
function clocks() {
  return [Date.now(), performance.now()];
}

function silence() {
  return Math.max(...clocks().map((now, index) => now - heard[index])) / 1000;
}

function choose(choice) {
  view.chosen = choice;
  map.bringIntoView((choice.detection ?? view.plan?.uavs.find((uav) => uav.name === choice.uav))?.position);
  show();
}

function state() {
  const silent_s = silence();
  // The plan may have been renewed since the last answer, so its life is stretched by one wait.
  if (silent_s > PATIENCE_S || (view.life_s && silent_s > view.life_s + POLL_S + 0.5)) return 'cut off';
  if (!view.life_s) return view.plan || view.level === 2 ? 'stale' : 'waiting';
  return ['good', 'warn', 'bad'][view.level];
}

function show() {
  shownState = state();
  const isCutOff = shownState === 'cut off', isStale = isCutOff || shownState === 'stale';
  const cut = `no answer from covcomp for ${silence().toFixed(0)} s; trying again`;
  const alerts = isCutOff ? [{level: 2, source: '', text: cut, uavs: []}] : view.alerts;
  const verdict = isCutOff ? 'NOT LIVE' : view.verdict, [worst] = alerts;
  document.body.dataset.state = isStale ? 'stale' : shownState;
  document.title = `${verdict} – covcomp`;
  if ($('verdict').textContent !== verdict) $('verdict').textContent = verdict;
  $('summary').textContent = worst ? [worst.source, worst.text].filter(Boolean).join(': ') : view.plan?.summary;
  $('stale-cause').textContent = worst?.text;
  $('title').textContent = view.title;
  showAlerts(alerts, choose);
  showUavs(view, choose);
  showDetections(view, choose);
  showCard(view);
  showTrends(view, !isStale);
  map.redraw();
}

async function poll() {
  const asked = clocks(), request = new AbortController();
  const timer = setTimeout(() => request.abort(), 1000 * PATIENCE_S);
  try {
    const news = await (await fetch(`state.json?${view.update}`, {signal: request.signal})).json();
    if (news.update !== view.update) heard = asked;  // else covcomp answers, but is stuck
    const recent = (key) => [...(news.is_whole ? [] : view[key]), ...news[key]]
      .filter(({at_s}) => news.now_s - at_s < news.history_s);
    const detections = recent('detections').slice(-news.max_detections);
    if (news.is_whole && view.chosen.detection) view.chosen = {};
    Object.assign(view, news, {history: recent('history'), detections});
  } catch {
    // The silence shows, and the next poll tries again.
  }
  clearTimeout(timer);
  setTimeout(poll, Math.max(1000 * POLL_S - (performance.now() - asked[1]), 0));
  show();
}

function setTheme(isDark) {
  document.documentElement.classList.toggle('dark', isDark);
  $('legend').replaceChildren();
  for (const [name, draw] of Object.entries(LEGEND)) {
    const entry = $('legend').appendChild(document.createElement('li'));
    entry.append(document.createElement('canvas'), name);
    draw(penOf(entry.firstChild), 12, 11);
  }
  show();
}

for (const shown of ['uavs', 'detections']) {
  $(`show-${shown}`).onclick = () => {
    for (const id of ['uavs', 'detections']) {
      $(id).hidden = id !== shown;
      $(`show-${id}`).setAttribute('aria-pressed', id === shown);
    }
    show();
  };
}
$('zoom-in').onclick = () => map.viewport.zoom(1.5);
$('zoom-out').onclick = () => map.viewport.zoom(2 / 3);
$('fit').onclick = () => map.fit();
$('close').onclick = () => choose({});
$('theme').onclick = () => setTheme(!document.documentElement.classList.contains('dark'));
const prefersDark = matchMedia('(prefers-color-scheme: dark)');
prefersDark.onchange = () => setTheme(prefersDark.matches);
document.onvisibilitychange = show;
setInterval(() => state() !== shownState && show(), 250);
setTheme(prefersDark.matches);
poll();
