// Who holds a process's resident bytes at a moment, or gained them over a range: lines and calls.

/** @param {number[]} charges */
function residentOf(charges) {
  return charges.slice(0, RESIDENT_CHARGES.length);
}

/** The rows add up to the parts, and their first figures to RSS.
 * @param {Process} process @param {Span} span @param {Order} order */
function showHolders(process, span, order) {
  const {names, series, are_sizes: areSizes} = process.lines;
  const parts = partsIn(process, span);
  const lines = series.map((one, i) => {
    const charges = chargesIn(one, span);
    return {name: names[i] ?? 'All others', figures: [sum(residentOf(charges)), ...charges]};
  });
  const unowned = [sum(parts), ...residentOf(parts), 0].map(
    (bytes, i) => i > RESIDENT_CHARGES.length ? 0 : bytes - sum(lines.map(line => line.figures[i])));
  const noun = areSizes ? 'Request sizes' : 'Lines';
  const text = (/** @type {number} */ bytes) => (bytes ? amountText(span)(bytes) : '');

  byId('holders-title').textContent =
    `${noun} that ${isRange(span) ? 'grew or shrank' : 'hold memory'} ${spanText(process, span)}`;
  showTable('holders', order, {
    title: areSizes ? 'Size' : 'Line',
    columns: ['Resident', ...RESIDENT_CHARGES, 'Never touched'].map(title => ({title, text})),
    top: lines.slice(0, -1).filter(line => line.figures.some(Boolean)),
    rest: [...lines.slice(-1), {name: 'No line: code, stacks, free pages', figures: unowned}],
  });
}

/** Each frame has the colour of the part that it has most of.
 * @param {Process} process @param {Span} span @param {number[]} shown the charges that count */
function showResidentFlame(process, span, shown) {
  const {flame, series} = process.calls;
  const places = new Map(flame.nodes.map(([number], i) => [number, i]));
  const sums = series.map(one => residentOf(chargesIn(one, span)).map(
    (bytes, charge) => (shown.includes(charge) ? Math.max(0, bytes) : 0)));
  for (let i = sums.length - 1; i > 0; i--)
    sums[i].forEach((bytes, charge) => (sums[places.get(flame.nodes[i][1]) ?? 0][charge] += bytes));

  byId('resident-title').textContent =
    `Flame graph of ${isRange(span) ? 'what grew' : 'resident bytes'} ${spanText(process, span)}`;
  byId('resident-legend').replaceChildren(
    ...shown.map(part => makeLabel(framePaint(PARTS[part]), `mostly ${PARTS[part]}`)), ...flameLabels());
  showFlame({
    id: 'resident',
    search: 'resident-search',
    root: callTree(flame, i => sum(sums[i])),
    text: amountText(span),
    paint: call => framePaint(PARTS[sums[call.place].indexOf(Math.max(...sums[call.place]))]),
  });
}

/** A colour, made pale enough to write on.
 * @param {string} name */
function framePaint(name) {
  return `color-mix(in srgb, var(--${name}) 55%, white)`;
}
