// Choosing a trace and an allocator.

/** @type {{left_out: number, reports: Report[]}} */
const data = JSON.parse(byId('data').textContent ?? '');
const traces = [...new Set(data.reports.map(report => report.trace))];

/** What the reader has chosen. It lasts while allocators change, so that they can be compared. */
const choices = {
  op: /** @type {number | null} */ (null),
  lens: /** @type {number | null} */ (null),
  measure: PEAK,
  column: PINNED,
  rising: false,
};
let redraw = () => {};

/** @param {Report} report */
function subtitle(report) {
  return `${report.trace} under ${report.allocator}, ${counted(report.ops, 'op')}.` +
         (report.is_thinned ? ' Detail was reduced to keep this page small.' : '') +
         (data.left_out ? ` There was no room for ${counted(data.left_out, 'more report')}.` : '');
}

/** @param {Report} report */
function showReport(report) {
  document.title = `${report.trace} under ${report.allocator} · allocstat`;
  byId('subtitle').textContent = subtitle(report);
  byId('heap').hidden = !report.map;
  showFindings(report);
  showFlames(report, choices);
  showSites(report, choices);
  redraw = () => report.map && showHeap(report, report.map, choices);
  redraw();
}

/** @param {string} id @param {string[]} titles @param {(index: number) => void} choose */
function fillMenu(id, titles, choose) {
  const menu = /** @type {HTMLSelectElement} */ (byId(id));
  menu.replaceChildren(...titles.map(title => make('option', title)));
  menu.onchange = () => choose(menu.selectedIndex);
  /** @type {HTMLElement} */ (menu.parentElement).hidden = titles.length < 2;
  return menu;
}

/** @param {number} trace */
function showTrace(trace) {
  const reports = data.reports.filter(report => report.trace === traces[trace]);
  const choose = (/** @type {number} */ index) => {
    menu.selectedIndex = index;
    markCompared(index);
    showReport(reports[index]);
  };
  const menu = fillMenu('allocator', reports.map(report => report.allocator), choose);
  choices.op = null;
  showComparison(reports, choose);
  choose(0);
}

fillMenu('trace', traces, showTrace);
showTrace(0);
addEventListener('resize', () => redraw());
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => redraw());
