// The heap map as rows of addresses, with each kind's share of each row at each moment.

/**
 * @typedef {{start: number, size: number, weight: number}} Row `weight` is its height
 * @typedef {{rows: Row[], sharesAt: (moment: Moment) => number[][]}} Raster
 */

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

/** Reads what grid_column_json wrote.
 * @param {Report} report @param {Moment} moment */
function granuleShares(report, {cells}) {
  const shares = [];
  for (let at = 0; at < cells.length; at += 5) {
    const [payload, padding, splinters, free, held] =
      [...cells.slice(at, at + 5)].map(digit => (DIGITS.indexOf(digit) / 63) ** 2);
    const rest = Math.max(0, held - payload - padding - splinters - free);
    shares.push(report.visibility === SEES_INSIDE ? [payload, padding, splinters, rest, free]
                                            : [payload, padding, 0, 0, rest]);
  }
  return shares;
}

/** @param {Moment} moment */
function spansOf(moment) {
  return (moment.blocks ?? []).flatMap(block => {
    let end = block[1];
    return piecesOf(block).map(([kind, bytes]) => ({kind, start: end, end: (end += bytes)}));
  });
}

/**
 * Exact to the byte: a row ends wherever a piece of a block ever does. A row that is only ever free
 * is cut short, so that a few small blocks can be seen in a large heap.
 * @param {Moment[]} moments @returns {Raster}
 */
function blockRaster(moments) {
  const spans = new Map(moments.map(moment => [moment, spansOf(moment)]));
  const all = [...spans.values()].flat();
  const edges = [...new Set(all.flatMap(span => [span.start, span.end]))].sort((a, b) => a - b);
  const places = new Map(edges.map((edge, i) => [edge, i]));
  const rows = edges.slice(1).map((end, i) => ({start: edges[i], size: end - edges[i], weight: 0}));
  const sharesAt = (/** @type {Moment} */ moment) => {
    const shares = rows.map(() => KINDS.map(() => 0));
    for (const {kind, start, end} of spans.get(moment) ?? [])
      for (let i = places.get(start) ?? 0; edges[i] < end; i++) shares[i][kind] = 1;
    return shares;
  };

  for (const moment of moments)
    sharesAt(moment).forEach((shares, i) => {
      if (shares.some((share, kind) => share && kind !== FREE)) rows[i].weight = rows[i].size;
    });
  const longest = sum(rows.map(row => row.weight)) / 8;
  for (const row of rows) row.weight ||= Math.min(row.size, longest);
  return {rows, sharesAt};
}

/** @param {Report} report @param {HeapMap} map */
function isExact(report, {moments}) {
  return moments.length === report.ops && moments.every(moment => moment.blocks);
}

/** @param {Report} report @param {HeapMap} map @returns {Raster} */
function rasterOf(report, map) {
  if (isExact(report, map)) return blockRaster(map.moments);
  return {rows: map.addresses.map(start => ({start, size: map.granule, weight: 1})),
          sharesAt: moment => granuleShares(report, moment)};
}
