// The heap map: address against ops.

/** @param {string} name */
function channels(name) {
  return [1, 3, 5].map(at => parseInt(colour(name).slice(at, at + 2), 16));
}

/**
 * Each kind's share of each line of pixels, from the bottom.
 * @param {Row[]} rows @param {number[][]} shares @param {number} height
 */
function resample(rows, shares, height) {
  const lines = Array.from({length: height}, () => KINDS.map(() => 0));
  const scale = height / sum(rows.map(row => row.weight));
  let low = 0;
  rows.forEach((row, i) => {
    const high = low + row.weight * scale;
    for (let y = Math.floor(low); y < Math.min(high, height); y++) {
      const overlap = Math.min(high, y + 1) - Math.max(low, y);
      shares[i].forEach((share, kind) => (lines[y][kind] += share * overlap));
    }
    low = high;
  });
  return lines;
}

/**
 * A column of pixels for each moment.
 * @param {number[][][]} columns @param {number} height
 * @param {number | null} lens one kind to show alone, stretched so that a little of it shows
 */
function paintColumns(columns, height, lens) {
  const [ground, inks] = [channels('page'), KINDS.map(channels)];
  const image = new ImageData(columns.length, height);
  const most = lens === null ? 1
    : Math.max(...columns.map(lines => Math.max(...lines.map(shares => shares[lens])))) || 1;
  columns.forEach((lines, x) => lines.forEach((all, y) => {
    const shares = lens === null ? all : all.map((s, kind) => (kind === lens ? Math.sqrt(s / most) : 0));
    const pixel = ground.map((base, c) => base + sum(shares.map((s, kind) => s * (inks[kind][c] - base))));
    image.data.set([...pixel, 255], 4 * ((height - 1 - y) * columns.length + x));
  }));
  const canvas = Object.assign(document.createElement('canvas'), {width: image.width, height});
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}

/** @param {Report} report @param {HeapMap} map @param {number | null} lens */
function drawMap(report, map, lens) {
  const {pen, width, height} = surface('map');
  const {rows, sharesAt} = rasterOf(report, map);
  const lines = Math.max(1, pen.canvas.height);
  const picture = paintColumns(map.moments.map(m => resample(rows, sharesAt(m), lines)), lines, lens);
  const whole = sum(rows.map(row => row.weight));

  pen.imageSmoothingEnabled = false;
  let left = GUTTER;
  map.moments.forEach(({ledger: [op]}, i) => {
    const right = Math.round(GUTTER + ((width - GUTTER) * op) / report.ops);
    pen.drawImage(picture, i, 0, 1, lines, left, 0, right - left, height);
    left = right;
  });

  pen.fillStyle = colour('faint');
  const offsetText = isExact(report, map) && sum(rows.map(row => row.size)) < 1e6 ? countText : bytesText;
  let [weight, offset, labelled] = [0, 0, Infinity];
  rows.forEach((row, i) => {
    const y = height * (1 - weight / whole);
    if (i && rows[i - 1].start + rows[i - 1].size < row.start) pen.fillRect(GUTTER - 5, y, 5, 1);
    if (labelled - y > 48 && y > 10) pen.fillText(`+${offsetText(offset)}`, GUTTER - 8, (labelled = y) - 1);
    weight += row.weight;
    offset += row.size;
  });
}

/** @param {Report} report @param {HeapMap} map */
function mapNote(report, map) {
  if (isExact(report, map))
    return 'Addresses rise upwards, op by op. Long stretches that no block ever used are cut short.';
  return `Addresses rise upwards, at ${counted(map.moments.length, 'moment')}. ` +
         (report.visibility < SEES_INSIDE ? 'Only pages that hold a payload are known. ' : '') +
         'A tick marks skipped addresses.';
}
