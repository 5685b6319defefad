// The warnings, the tables, and the card of what is chosen. All that comes from the swarm is text.

const $ = (selector) => document.querySelector(selector);

// Gives `parent` a child for each item. Children are reused, so that clicks and scrolling survive.
function fill(parent, tag, items, update) {
  while (parent.children.length > items.length) parent.lastChild.remove();
  items.forEach((item, index) => {
    update(parent.children[index] ?? parent.appendChild(document.createElement(tag)), item);
  });
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function writeParts(element, texts, ...tags) {
  if (!element.children.length) element.append(...tags.map((tag) => document.createElement(tag)));
  texts.forEach((text, index) => write(element.children[index], text));
}

function fillTable(table, headings, rows, choose) {
  fill(table.tHead, 'tr', [headings], (row) => fill(row, 'th', headings, write));
  fill(table.tBodies[0], 'tr', rows, (row, {cells, className, choice}) => {
    fill(row, 'td', cells, write);
    if (row.className !== className) row.className = className;
    row.tabIndex = 0;
    row.onclick = () => choose(choice);
    row.onkeydown = ({key}) => key === 'Enter' && choose(choice);
  });
}

function age(view, detection) {
  const seconds = view.now_s - detection.at_s;
  return seconds < 120 ? `${Math.round(seconds)} s ago` : `${Math.round(seconds / 60)} min ago`;
}

// A list, as a few lines.
function stacked(text) {
  const items = text.split(', ');
  return (items.length > 4 ? [...items.slice(0, 3), `and ${items.length - 3} more`] : items).join('\n');
}

export function showAlerts(alerts, choose) {
  fill($('#alerts'), 'li', alerts, (item, {level, source, text, uavs}) => {
    item.className = `level-${level}`;
    item.onclick = () => choose({uav: uavs[0]});
    writeParts(item, [source, text], 'b', 'span');
  });
}

export function showUavs({plan, columns, chosen}, choose) {
  const uavs = [...plan?.uavs ?? []].sort((a, b) => b.level - a.level);
  const known = columns.filter((heading, index) => !index || uavs.some((uav) => uav.figures[heading]));
  fillTable($('#uavs'), ['UAV', 'role', ...known], uavs.map(({name, label, role, level, figures}) => ({
    cells: [label, role, ...known.map((heading) => stacked(figures[heading] ?? ''))],
    className: `${role} level-${level} ${name === chosen.uav ? 'chosen' : ''}`,
    choice: {uav: name},
  })), choose);
}

export function showDetections(view, choose) {
  const table = $('#detections');
  write($('#show-detections'), `Detections${view.detections.length ? ` (${view.detections.length})` : ''}`);
  if (table.hidden) return;
  // Under a mouse the list keeps still, so that a row can be clicked.
  if (!table.listed || !(table.matches(':hover') && matchMedia('(hover)').matches)) {
    table.listed = [...view.detections].reverse();
  }
  fillTable(table, ['arrived', 'master', 'result'], table.listed.map((detection) => ({
    cells: [age(view, detection), detection.master, detection.result.slice(0, 200)],
    className: detection === view.chosen.detection ? 'chosen' : '',
    choice: {detection},
  })), choose);
}

export function showCard(view) {
  const {detection, uav: name} = view.chosen, uav = view.plan?.uavs.find((one) => one.name === name);
  $('#card').hidden = !(uav || detection);
  if (!(uav || detection)) return;
  const {position, figures} = uav ?? detection;
  const sentence = (text = '') => text.charAt(0).toUpperCase() + text.slice(1);
  write($('#card h2'), uav ? `${uav.label}, ${uav.role}` : `Detection, ${age(view, detection)}`);
  write($('#card p'), sentence(uav?.reason));
  write($('#card pre'), detection?.result ?? '');
  const where = position?.map((metres) => metres.toFixed(0)).join(', ').concat(' m') ?? 'unknown';
  fill($('#card dl'), 'div', [...Object.entries(figures), ['east, north, up', where]],
    (entry, texts) => writeParts(entry, texts, 'dt', 'dd'));
}
