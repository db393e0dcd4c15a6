// The table of sites.

const BY_NAME = -1;

/** @param {Report} report @param {{column: number, rising: boolean}} order */
function showSites(report, order) {
  const {top, rest, are_sizes: areSizes} = report.lines;
  const totals = rest.figures.map((figure, i) => figure + sum(top.map(line => line.figures[i])));
  const sorted = [...top].sort((a, b) => (order.rising ? 1 : -1) * (order.column === BY_NAME
    ? a.name.localeCompare(b.name, 'en', {numeric: true})
    : a.figures[order.column] - b.figures[order.column]));

  const heads = [areSizes ? 'Size' : 'Line', ...MEASURES.map(m => m.title)].map((title, i) => {
    const column = i - 1;
    const head = make('th', makeButton(title, () => {
      order.rising = column === order.column ? !order.rising : column === BY_NAME;
      order.column = column;
      showSites(report, order);
      byId('sites').querySelectorAll('button')[i].focus();
    }));
    if (column === order.column) head.ariaSort = order.rising ? 'ascending' : 'descending';
    return head;
  });
  const rowOf = (/** @type {Line} */ line) => {
    const row = makeRow(line === rest ? line.name : make('code', line.name), line.figures.map(
      (figure, i) => (i === PINNED && !report.visibility ? UNKNOWN : MEASURES[i].text(figure))));
    row.querySelectorAll('td').forEach((cell, i) =>
      cell.style.setProperty('--share', `${(100 * line.figures[i]) / (totals[i] || 1)}%`));
    return row;
  };

  byId('sites-title').textContent = areSizes ? 'Request sizes (this trace has no call stacks)' : 'Call sites';
  byId('sites').replaceChildren(make('thead', make('tr', ...heads)), make('tbody', ...sorted.map(rowOf)),
                                make('tfoot', ...(sum(rest.figures) ? [rowOf(rest)] : [])));
}
