// A table of lines that sorts by any column.

/**
 * @typedef {{column: number, rising: boolean}} Order
 * @typedef {{title: string, text: (figure: number) => string}} Column
 * @typedef {{title: string, columns: Column[], top: Line[], rest: Line[]}} Table `rest` stays last
 */

const BY_NAME = -1;

/** Figures sort by their size, whatever their sign.
 * @param {string} id @param {Order} order @param {Table} table */
function showTable(id, order, table) {
  const {columns, top, rest} = table;
  const size = (/** @type {Line} */ line, /** @type {number} */ i) => Math.abs(line.figures[i]);
  const totals = columns.map((_, i) => sum([...top, ...rest].map(line => size(line, i))));
  const sorted = [...top].sort((a, b) => (order.rising ? 1 : -1) * (order.column === BY_NAME
    ? a.name.localeCompare(b.name, 'en', {numeric: true})
    : size(a, order.column) - size(b, order.column)));

  const heads = [table, ...columns].map(({title}, i) => {
    const column = i - 1;
    const head = make('th', makeButton(title, () => {
      order.rising = column === order.column ? !order.rising : column === BY_NAME;
      order.column = column;
      showTable(id, order, table);
      byId(id).querySelectorAll('button')[i].focus();
    }));
    if (column === order.column) head.ariaSort = order.rising ? 'ascending' : 'descending';
    return head;
  });
  const rowOf = (/** @type {Line} */ line) => {
    const row = makeRow(rest.includes(line) ? line.name : make('code', line.name),
                        line.figures.map((figure, i) => columns[i].text(figure)));
    row.querySelectorAll('td').forEach((cell, i) =>
      cell.style.setProperty('--share', `${(100 * size(line, i)) / (totals[i] || 1)}%`));
    return row;
  };

  byId(id).replaceChildren(make('thead', make('tr', ...heads)), make('tbody', ...sorted.map(rowOf)),
                           make('tfoot', ...rest.filter(line => line.figures.some(Boolean)).map(rowOf)));
}
