// Choosing a moment, and the heap as it was then.

/** @param {Report} report @param {Ledger} ledger */
function showLedger(report, ledger) {
  const parts = partsOf(report, ledger);
  byId('ledger').replaceChildren(
    ...kindsOf(report).map(kind => makeRow(kindLabel(report, kind),
      [bytesText(parts[kind]), percentText(parts[kind], sum(parts))])),
    makeRow(wholeTitle(report), [bytesText(sum(parts)), '']));
}

/** @param {Block} block */
function blockWords(block) {
  if (block[0] !== 'used') return `${block[0]}, ${countText(block[2])} B`;
  const [, , size, id, , payload, , splinter] = block;
  return `id ${id}: ${countText(payload)} of ${countText(size)} B` +
         (splinter ? `, splinter ${splinter}` : '');
}

/** @param {Block[]} blocks @param {string} call the op, whose block is marked */
function showBlocks(blocks, call) {
  const sorted = [...blocks].sort((a, b) => a[1] - b[1]);
  const list = byId('blocks');
  list.replaceChildren(...sorted.map(block => {
    const item = make('li', make('code', `+${countText(block[1] - sorted[0][1])}`),
                      make('span', blockWords(block)), makeStack(piecesOf(block), block[2]));
    item.title = addressText(block[1]);
    if (block[3] === call.split(' ')[1]) item.ariaCurrent = 'true';
    return item;
  }));
  const marked = list.querySelector('[aria-current]');
  if (marked)
    list.scrollTop += marked.getBoundingClientRect().top - list.getBoundingClientRect().top - 120;
}

/** A tile for each granule, filled by kind.
 * @param {Report} report @param {Moment} moment */
function drawGranules(report, moment) {
  const {pen, width, height} = surface('granules');
  const granules = granuleShares(report, moment);
  const [ground, inks] = [colour('page'), KINDS.map(colour)];
  const across = Math.ceil(Math.sqrt((granules.length * width) / height));
  const [wide, high] = [width / across, height / Math.ceil(granules.length / across)];
  granules.forEach((shares, i) => {
    const [x, top] = [Math.round((i % across) * wide), Math.round(Math.floor(i / across) * high)];
    const w = Math.round(((i % across) + 1) * wide) - x - 1;
    const h = Math.round((Math.floor(i / across) + 1) * high) - top - 1;
    let y = height - top;
    pen.fillStyle = ground;
    pen.fillRect(x, y, w, -h);
    shares.forEach((share, kind) => {
      const part = (h * share) / Math.max(1, sum(shares));
      pen.fillStyle = inks[kind];
      pen.fillRect(x, (y -= part), w, part);
    });
    // A few survivors are what keeps a tile in use, so they get at least a line.
    pen.fillStyle = inks[PAYLOAD];
    if (shares[PAYLOAD]) pen.fillRect(x, height - top, w, -1);
  });
}

/** @param {Report} report @param {HeapMap} map @param {number} index */
function showMoment(report, map, index) {
  const moment = map.moments[index];
  const [op] = moment.ledger;
  const title = `After op ${countText(op)}`;
  byId('moment').ariaValueText = title;
  byId('moment-title').replaceChildren(`${title}: `, make('code', moment.call));
  byId('cursor').style.left = `${(100 * (op - 0.5)) / report.ops}%`;
  byId('blocks').hidden = !moment.blocks;
  byId('granules').hidden = Boolean(moment.blocks);
  byId('moment-note').textContent = moment.blocks
    ? `${counted(moment.blocks.length, 'block')}, each with its offset from the first.`
    : `Each tile is ${bytesText(map.granule)}, from the bottom left.`;
  showLedger(report, moment.ledger);
  if (moment.blocks) showBlocks(moment.blocks, moment.call);
  else drawGranules(report, moment);
}

/**
 * @param {Report} report @param {HeapMap} map
 * @param {{op: number | null, lens: number | null}} view kept from one allocator to the next
 */
function showHeap(report, map, view) {
  const slider = inputById('moment');
  const ops = map.moments.map(moment => moment.ledger[0]);
  const unused = map.moments.map(({ledger}) => ledger[6] - ledger[1]);
  const indexAt = (/** @type {number} */ op) => ops.findIndex(at => at >= Math.min(op, report.ops));
  const jumps = [{title: 'Peak', index: indexAt(report.at_peak[0])},
                 {title: 'Most pinned', index: unused.indexOf(Math.max(...unused))},
                 {title: 'End', index: ops.length - 1}];
  const choose = (/** @type {number} */ index) => {
    view.op = ops[index];
    slider.valueAsNumber = index;
    press('jumps', i => jumps[i].index === index);
    showMoment(report, map, index);
  };

  slider.max = String(ops.length - 1);
  slider.oninput = () => choose(slider.valueAsNumber);
  byId('plots').onpointerdown = byId('plots').onpointermove = event => {
    const {left, width} = byId('track').getBoundingClientRect();
    if (event.buttons === 1) choose(indexAt((report.ops * (event.clientX - left)) / width));
  };
  byId('jumps').replaceChildren(...jumps.map(jump => makeButton(jump.title, () => choose(jump.index))));
  byId('legend').replaceChildren(...kindsOf(report).map(kind => kindLabel(report, kind)),
                                 makeLabel('var(--page)', `outside the ${wholeTitle(report)}`, 'ground'));
  byId('map-note').textContent = mapNote(report, map);

  const lenses = [null, ...kindsOf(report).filter(kind => kind !== METADATA)];
  offer('lenses', lenses.map(kind => (kind === null ? 'all' : kindTitle(report, kind))),
        Math.max(0, lenses.indexOf(view.lens)), i => drawMap(report, map, (view.lens = lenses[i])));
  drawTimeline(report);
  choose(indexAt(view.op ?? report.at_peak[0]));
}
