// The ledger against ops, as stacked areas.

/** The first of 1, 2, 5, 10, 20 and so on that reaches `least`.
 * @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(least)));
  return power * ([1, 2, 5].find(factor => power * factor >= least) ?? 10);
}

/** @param {Report} report */
function drawTimeline(report) {
  const {pen, width, height} = surface('timeline');
  const [top, bottom] = [8, height - 22];
  const points = report.timeline.map(ledger => ({op: ledger[0], parts: partsOf(report, ledger)}));
  const most = Math.max(1, ...points.map(point => sum(point.parts)));
  const first = Math.min(report.kept_blocks, report.ops - 1);
  const x = (/** @type {number} */ op) => GUTTER + ((width - GUTTER) * (op - first)) / (report.ops - first);
  const y = (/** @type {number} */ bytes) => bottom - ((bottom - top) * bytes) / most;

  for (const kind of kindsOf(report).reverse()) {
    pen.beginPath();
    pen.moveTo(x(first), bottom);
    for (const {op, parts} of points) {
      const level = y(sum(parts.slice(0, kind + 1)));
      if (points.length === report.ops) pen.lineTo(x(op - 1), level);
      pen.lineTo(x(op), level);
    }
    pen.lineTo(width, bottom);
    pen.fillStyle = colour(KINDS[kind]);
    pen.fill();
  }

  pen.fillStyle = colour('faint');
  for (const bytes of [0, most / 2, most]) pen.fillText(bytesText(bytes), GUTTER - 8, y(bytes) + 4);
  const step = roundStep((report.ops - first) / (width < 500 ? 3 : 7));
  for (let op = first - (first % step) + step; op <= report.ops; op += step) {
    pen.fillText(`op ${countText(op)}`, x(op) - 4, bottom + 14);
    pen.fillRect(x(op) - 1, bottom, 1, 14);
  }
}
