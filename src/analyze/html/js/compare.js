// The allocators of one trace, side by side.

/** @param {Sheet[]} sheets @param {(index: number) => void} choose */
function showComparison(sheets, choose) {
  const titles = ['Allocator', 'Peak heap', 'Utilization', 'Peak pages', 'Pinned', 'At the peak'];
  const widest = Math.max(...sheets.map(sheet => sheet.sight && sum(partsOf(sheet, sheet.at_peak))));
  const rows = sheets.map((sheet, i) => makeRow(makeButton(sheet.allocator, () => choose(i)), [
    bytesText(sheet.peak_heap),
    percentText(sheet.peak_live, sheet.peak_heap),
    bytesText(sheet.peak_pages),
    bytesText(sheet.pinned),
    sheet.sight ? makeStack([...partsOf(sheet, sheet.at_peak).entries()], widest) : 'failed',
  ]));
  byId('compare').hidden = sheets.length < 2;
  byId('allocators').replaceChildren(
    make('thead', make('tr', ...titles.map(title => make('th', title)))), make('tbody', ...rows));
}

/** @param {number} index */
function markCompared(index) {
  byId('allocators').querySelectorAll('tbody tr')
    .forEach((row, i) => (row.ariaCurrent = String(i === index)));
}
