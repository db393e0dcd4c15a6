// Choosing a trace and an allocator.

/** @type {{left_out: number, processes: Process[], reports: Report[]}} */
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

/** @param {{is_thinned: boolean}} shown */
function omissions(shown) {
  return (shown.is_thinned ? ' Detail was reduced to keep this page small.' : '') +
         (data.left_out ? ` There was no room for ${counted(data.left_out, 'more report')}.` : '');
}

/** Under a process, says whose figures follow.
 * @param {Report} report @param {Process} process */
function showDivide(report, process) {
  const isReplay = report.allocator !== 'recorded';
  byId('divide-title').textContent = isReplay
    ? `Under ${report.allocator}: a replay, not the real process`
    : 'Its heap calls, at the addresses that its own malloc chose';
  byId('divide-note').textContent = isReplay
    ? `From here on, the figures are what ${report.allocator} makes of the heap calls of ${process.program}.`
    : 'From here on, the figures count the bytes that were asked for, resident or not, and no mappings.';
}

/** @param {Report} report @param {Process | undefined} process */
function showReport(report, process) {
  const title = `${report.trace} under ${report.allocator}`;
  document.title = `${process ? report.trace : title} · allocstat`;
  const terms = report.terms && ` The solution ${report.terms}`;
  byId('subtitle').textContent = `${title}, ${counted(report.ops, 'op')}.${terms}${omissions(report)}`;
  showWarnings('warnings', process ? [] : report.warnings);
  if (process) showDivide(report, process);
  byId('heap').hidden = !report.map;
  showFindings(report);
  showFlames(report, choices);
  showSites(report, choices);
  redraw = () => {
    if (process) drawRss(process);
    if (report.map) showHeap(report, report.map, choices);
  };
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
  const process = data.processes.find(one => one.trace === traces[trace]);
  const choose = (/** @type {number} */ index) => {
    menu.selectedIndex = index;
    markCompared(index);
    showReport(reports[index], process);
  };
  const menu = fillMenu('allocator', reports.map(report => report.allocator), choose);
  choices.op = null;
  byId('process').hidden = byId('divide').hidden = !process;
  byId(process ? 'divide-bar' : 'menus').append(byId('allocator-menu'));
  if (process) {
    byId('process-subtitle').textContent = `The real process, as recorded in ${process.trace}.${omissions(process)}`;
    showWarnings('process-warnings', [...reports[0].warnings, process.missed_peak].filter(Boolean));
    showProcess(process);
  }
  showComparison(reports, choose);
  choose(0);
}

fillMenu('trace', traces, showTrace);
showTrace(0);
addEventListener('resize', () => redraw());
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => redraw());
