// The real process: its findings, its RSS over time, and its parts at the chosen moments.

/** Sets the commands and calls in a piece of advice as code.
 * @param {string} words */
function withCommands(words) {
  return words.split(/((?:allocreplay )?--\w+|malloc_trim\(0\))/)
    .map((piece, i) => (i % 2 ? make('kbd', piece) : piece));
}

/** @param {Process} process @param {Finding} finding */
function makeProcessFinding(process, {part, title, bytes, blame, words}) {
  const [, , rss] = process.moments[process.focus];
  const card = make('article',
    make('h2', part === null ? title : partLabel(part, title)),
    make('strong', bytesText(bytes)), part === null ? '' : ` ${percentText(bytes, rss)} of RSS`);
  if (blame)
    card.append(make('p', make('b', bytesText(blame.bytes)), ` ${blame.link} `, make('code', blame.name)));
  card.append(make('p', ...withCommands(words)));
  return card;
}

/** @param {Process} process @param {Span} span */
function showParts(process, span) {
  const [parts, text] = [partsIn(process, span), amountText(span)];
  const [from, to] = endsOf(span).map(index => process.moments[index]);
  const share = (/** @type {number} */ bytes) => (isRange(span) ? '' : percentText(bytes, sum(parts)));

  byId('parts-title').textContent = `${isRange(span) ? 'Growth' : 'RSS'} ${spanText(process, span)}`;
  byId('parts').replaceChildren(
    ...layersOf(process).reverse().map(part => makeRow(
      make('span', partLabel(part), make('small', Object.values(PART_MEANINGS)[part])),
      [text(parts[part]), share(parts[part])])),
    makeRow('RSS', [text(sum(parts)), '']));
  byId('parts-note').textContent = isRange(span)
    ? `From ${bytesText(from[2])} at op ${countText(from[1])} to ${bytesText(to[2])} at op ${countText(to[1])}.`
    : `After op ${countText(to[1])}.`;
}

/** @param {Process} process */
function showProcess(process) {
  const order = {column: 0, rising: false};
  const all = [...RESIDENT_CHARGES.keys()].filter(part => layersOf(process).includes(part));
  let span = {anchor: process.focus, head: process.focus};
  let shown = all;

  byId('process-headline').textContent = `${process.program} ${process.opening}`;
  byId('process-findings').replaceChildren(
    ...process.findings.map(finding => makeProcessFinding(process, finding)));
  showRssLegend(process);
  showPredictions(process);
  offer('charges', ['all', ...all.map(part => PARTS[part])], 0, i => {
    shown = i ? [all[i - 1]] : all;
    showResidentFlame(process, span, shown);
  });
  offerSpans(process, chosen => {
    span = chosen;
    showParts(process, span);
    showHolders(process, span, order);
    showResidentFlame(process, span, shown);
  });
}
