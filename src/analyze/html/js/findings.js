// What the report comes to, in words.

/** @param {Sheet} sheet */
function headline(sheet) {
  const live = `${bytesText(sheet.peak_live)} of live data`;
  if (sheet.failure !== null) return `${sheet.allocator} failed: ${sheet.failure}`;
  if (!sheet.peak_live) return 'This trace allocates nothing';
  if (sheet.peak_heap === null) return `${live} took up to ${bytesText(sheet.peak_pages)} of pages`;
  return `${sheet.allocator} needed ${bytesText(sheet.peak_heap)} for ${live}`;
}

/** Names the line that has most of a measure.
 * @param {Sheet} sheet @param {number} measure */
function blame(sheet, measure) {
  const figures = sheet.lines.top.map(line => line.figures[measure]);
  const most = Math.max(0, ...figures);
  if (!most) return make('p');
  const share = percentText(most, sum(figures) + sheet.lines.rest.figures[measure]);
  return make('p', make('b', share), ' comes from ',
              make('code', sheet.lines.top[figures.indexOf(most)].name));
}

/** @param {Sheet} sheet */
function peakWords(sheet) {
  const parts = partsOf(sheet, sheet.at_peak);
  const waste = parts.indexOf(Math.max(...parts.slice(1)), 1);
  const when = `Live at op ${countText(sheet.at_peak[0])}`;
  if (!sheet.peak_live) return 'Nothing was ever live.';
  if (!sheet.sight) return `${when}.`;
  return `${when}: ${percentText(parts[PAYLOAD], sum(parts))} of the ${wholeTitle(sheet)}, ` +
         `with ${percentText(parts[waste], sum(parts))} ${kindTitle(sheet, waste)}.`;
}

/** @param {Sheet} sheet */
function pinnedWords({pinned, at_worst: [op, payload, , , , , pages]}) {
  if (pinned === null) return 'Not known, since the allocator failed.';
  if (!pinned) return 'No page was ever partly used.';
  return `Unused at op ${countText(op)}, when ${bytesText(payload)} kept ${bytesText(pages)} of pages.`;
}

/** @param {Sheet} sheet */
function leakWords({leaked_blocks: blocks, suppressed_bytes: suppressed}) {
  return (blocks ? `In ${counted(blocks, 'block')} at the end` : 'No block was left at the end') +
         (suppressed ? `, apart from ${bytesText(suppressed)} suppressed.` : '.');
}

/** @param {Sheet} sheet */
function showFindings(sheet) {
  const churn = sheet.allocs
    ? `${percentText(sheet.temporary, sheet.allocs)} were freed before their thread's next one.` : '';
  /** @type {[number, string, string][]} */
  const findings = [
    [PEAK, bytesText(sheet.peak_live), peakWords(sheet)],
    [PINNED, bytesText(sheet.pinned), pinnedWords(sheet)],
    [LEAKED, bytesText(sheet.leaked_bytes), leakWords(sheet)],
    [ALLOCS, countText(sheet.allocs), churn],
  ];
  byId('headline').textContent = headline(sheet);
  byId('findings').replaceChildren(...findings.map(([measure, figure, words]) =>
    make('article', make('h2', MEASURES[measure].title), make('strong', figure), make('p', words),
         blame(sheet, measure))));
}
