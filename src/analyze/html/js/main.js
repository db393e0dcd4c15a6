// Choosing a trace and an allocator.

/** @type {{left_out: number, sheets: Sheet[]}} */
const data = JSON.parse(byId('data').textContent ?? '');
const traces = [...new Set(data.sheets.map(sheet => sheet.trace))];

/** What the reader has chosen. It lasts while allocators change, so that they can be compared. */
const choices = {
  op: /** @type {number | null} */ (null),
  lens: /** @type {number | null} */ (null),
  measure: PEAK,
  column: PINNED,
  rising: false,
};
let redraw = () => {};

/** @param {Sheet} sheet */
function subtitle(sheet) {
  return `${sheet.trace} under ${sheet.allocator}, ${counted(sheet.ops, 'op')}.` +
         (sheet.is_thinned ? ' Detail was reduced to keep this page small.' : '') +
         (data.left_out ? ` There was no room for ${counted(data.left_out, 'more report')}.` : '');
}

/** @param {Sheet} sheet */
function showSheet(sheet) {
  document.title = `${sheet.trace} under ${sheet.allocator} · allocstat`;
  byId('subtitle').textContent = subtitle(sheet);
  byId('heap').hidden = !sheet.map;
  showFindings(sheet);
  showFlames(sheet, choices);
  showSites(sheet, choices);
  redraw = () => sheet.map && showHeap(sheet, sheet.map, choices);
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
  const sheets = data.sheets.filter(sheet => sheet.trace === traces[trace]);
  const choose = (/** @type {number} */ index) => {
    menu.selectedIndex = index;
    markCompared(index);
    showSheet(sheets[index]);
  };
  const menu = fillMenu('allocator', sheets.map(sheet => sheet.allocator), choose);
  choices.op = null;
  showComparison(sheets, choose);
  choose(0);
}

fillMenu('trace', traces, showTrace);
showTrace(0);
addEventListener('resize', () => redraw());
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => redraw());
