// What the report comes to, in words.

/** @param {Report} report */
function headline(report) {
  const live = `${bytesText(report.peak_live)} of live data`;
  if (report.failure !== null) return `${report.allocator} failed: ${report.failure}`;
  if (!report.peak_live) return 'This trace allocates nothing';
  if (report.peak_heap === null) return `${live} took up to ${bytesText(report.peak_pages)} of pages`;
  return `${report.allocator} needed ${bytesText(report.peak_heap)} for ${live}`;
}

/** Names the line that has most of a measure.
 * @param {Report} report @param {number} measure */
function blame(report, measure) {
  const figures = report.lines.top.map(line => line.figures[measure]);
  const most = Math.max(0, ...figures);
  if (!most) return make('p');
  const share = percentText(most, sum(figures) + report.lines.rest.figures[measure]);
  return make('p', make('b', share), ' comes from ',
              make('code', report.lines.top[figures.indexOf(most)].name));
}

/** @param {Report} report */
function peakWords(report) {
  const parts = partsOf(report, report.at_peak);
  const waste = parts.indexOf(Math.max(...parts.slice(1)), 1);
  const when = `Live at op ${countText(report.at_peak[0])}`;
  if (!report.peak_live) return 'Nothing was ever live.';
  if (!report.visibility) return `${when}.`;
  return `${when}: ${percentText(parts[PAYLOAD], sum(parts))} of the ${wholeTitle(report)}, ` +
         `with ${percentText(parts[waste], sum(parts))} ${kindTitle(report, waste)}.`;
}

/** @param {Report} report */
function pinnedWords({pinned, at_worst: [op, payload, , , , , pages]}) {
  if (pinned === null) return 'Not known, since the allocator failed.';
  if (!pinned) return 'No page was ever partly used.';
  return `Unused at op ${countText(op)}, when ${bytesText(payload)} kept ${bytesText(pages)} of pages.`;
}

/** @param {Report} report */
function leakWords({leaked_blocks: blocks, suppressed_bytes: suppressed}) {
  return (blocks ? `In ${counted(blocks, 'block')} at the end` : 'No block was left at the end') +
         (suppressed ? `, apart from ${bytesText(suppressed)} suppressed.` : '.');
}

/** @param {string} id @param {string[]} warnings */
function showWarnings(id, warnings) {
  byId(id).replaceChildren(...warnings.map(text => make('p', make('b', 'Warning: '), text)));
}

/** @param {Report} report */
function showFindings(report) {
  const churn = report.allocs > report.kept_blocks
    ? `${percentText(report.temporary, report.allocs - report.kept_blocks)} were freed before their thread's next one.` : '';
  /** @type {[number, string, string][]} */
  const findings = [
    [PEAK, bytesText(report.peak_live), peakWords(report)],
    [PINNED, bytesText(report.pinned), pinnedWords(report)],
    [LEAKED, bytesText(report.leaked_bytes), leakWords(report)],
    [ALLOCS, countText(report.allocs), churn],
  ];
  byId('headline').textContent = headline(report);
  byId('findings').replaceChildren(...findings.map(([measure, figure, words]) =>
    make('article', make('h2', MEASURES[measure].title), make('strong', figure), make('p', words),
         blame(report, measure))));
}
