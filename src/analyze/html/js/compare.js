// The allocators of one trace, side by side.

/** @param {Report[]} reports @param {(index: number) => void} choose */
function showComparison(reports, choose) {
  const titles = ['Allocator', 'Peak heap', 'Utilization', 'Peak pages', 'Pinned', 'At the peak'];
  const widest = Math.max(
    ...reports.map(report => report.visibility && sum(partsOf(report, report.at_peak))));
  const rows = reports.map((report, i) => makeRow(makeButton(report.allocator, () => choose(i)), [
    bytesText(report.peak_heap),
    percentText(report.peak_live, report.peak_heap),
    bytesText(report.peak_pages),
    bytesText(report.pinned),
    report.visibility ? makeStack([...partsOf(report, report.at_peak).entries()], widest) : 'failed',
  ]));
  const labels = [...KINDS.keys()].flatMap(kind => {
    const names = reports.filter(report => report.visibility && kindsOf(report).includes(kind))
      .map(report => kindTitle(report, kind));
    return names.length ? [makeLabel(`var(--${KINDS[kind]})`, [...new Set(names)].join(' or '))] : [];
  });
  byId('compare-legend').replaceChildren(...labels);
  byId('compare').hidden = reports.length < 2;
  byId('allocators').replaceChildren(
    make('thead', make('tr', ...titles.map(title => make('th', title)))), make('tbody', ...rows));
}

/** @param {number} index */
function markCompared(index) {
  byId('allocators').querySelectorAll('tbody tr')
    .forEach((row, i) => (row.ariaCurrent = String(i === index)));
}
