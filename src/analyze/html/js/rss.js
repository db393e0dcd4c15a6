// The chart of RSS over time: the parts as stacked areas, and curves drawn over them.

/** @typedef {{title: string, ink: string, isDoubtful: boolean, samples: Sample[]}} Curve `ink` names a colour */

const CURVE_INKS = 6;

/** The predictions for the process's trace, each with its allocator and its colour.
 * @param {Process} process */
function predictionsOf(process) {
  return data.reports
    .flatMap(({trace, allocator, prediction}) => (trace === process.trace && prediction ? [{...prediction, allocator}] : []))
    .map((prediction, i) => ({...prediction, ink: `curve-${i % CURVE_INKS}`}));
}

/** What is drawn over the parts, and listed in the legend. The first is the recorded RSS.
 * Predictions have only times, so there are none against ops.
 * @param {Process} process @returns {Curve[]} */
function curvesOf(process) {
  const samples = [...process.curve, ...process.moments].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const [endTime] = process.moments[process.end];
  const predicted = predictionsOf(process).filter(({curve}) => endTime && curve.length)
    .map(({allocator, ink, doubt, curve, end}) => ({
      title: `${allocator}, predicted${doubt ? ', not trusted' : ''}`,
      ink,
      isDoubtful: Boolean(doubt),
      samples: [...curve, [endTime, end ?? 0]].map(([time, rss]) => /** @type {Sample} */ ([time, 0, rss])),
    }));
  return [{title: 'recorded RSS', ink: 'ink', isDoubtful: false, samples}, ...predicted];
}

/** @param {string} ink @param {string} title @param {boolean} isDoubtful */
function curveLabel(ink, title, isDoubtful) {
  const dashes = `repeating-linear-gradient(90deg, var(--${ink}) 0 4px, transparent 4px 6px)`;
  return makeLabel(isDoubtful ? dashes : `var(--${ink})`, title, 'stroke');
}

/** Time, or ops if the run was too short for the clock. `share` places a sample, from 0 to 1.
 * @param {Process} process */
function axisOf(process) {
  const [time, op] = process.moments[process.end];
  const [field, length] = time ? [0, time] : [1, op || 1];
  return {
    length,
    share: (/** @type {Sample} */ sample) => Math.min(1, sample[field] / length),
    text: time ? tickText : (/** @type {number} */ at) => `op ${countText(at)}`,
  };
}

/** A step between round numbers of KiB, MiB or GiB, of which about four reach `most`.
 * @param {number} most */
function bytesStep(most) {
  const unit = 1024 ** Math.max(0, Math.floor(Math.log2(most / 5) / 10));
  return unit * roundStep(most / 5 / unit);
}

/** @param {Process} process */
function drawRss(process) {
  const {pen, width, height} = surface('rss');
  const [top, bottom] = [8, height - 28];
  const [axis, curves, layers] = [axisOf(process), curvesOf(process), layersOf(process)];
  const most = Math.max(1, ...curves.flatMap(curve => curve.samples.map(sample => sample[2])));
  const x = (/** @type {number} */ share) => GUTTER + (width - GUTTER - 1) * share;
  const y = (/** @type {number} */ bytes) => bottom - ((bottom - top) * bytes) / most;

  for (let bytes = 0; bytes <= most; bytes += bytesStep(most)) {
    pen.fillStyle = colour('line');
    pen.fillRect(GUTTER, Math.round(y(bytes)), width, 1);
    pen.fillStyle = colour('faint');
    pen.fillText(bytesText(bytes).replace('.0', ''), GUTTER - 8, y(bytes) + 4);
  }
  const step = roundStep(axis.length / (width < 500 ? 3 : 8));
  for (let at = step; at <= axis.length; at += step) {
    pen.fillText(axis.text(at), x(at / axis.length) - 4, bottom + 22);
    pen.fillRect(x(at / axis.length), bottom + 10, 1, 12);
  }
  for (const moment of process.moments) {
    pen.beginPath();
    pen.arc(x(axis.share(moment)), bottom + 5, 2, 0, 2 * Math.PI);
    pen.fill();
  }

  // Between snapshots the parts are a guess, which must not rise above what was measured.
  pen.save();
  pen.beginPath();
  pen.moveTo(x(0), bottom);
  for (const sample of curves[0].samples) pen.lineTo(x(axis.share(sample)), y(sample[2]));
  pen.lineTo(x(1), bottom);
  pen.clip();
  for (let count = layers.length; count; count--) {
    pen.beginPath();
    pen.moveTo(x(axis.share(process.moments[0])), bottom);
    for (const moment of process.moments) {
      const [, , , ...parts] = moment;
      pen.lineTo(x(axis.share(moment)), y(sum(layers.slice(0, count).map(part => parts[part]))));
    }
    pen.lineTo(x(1), bottom);
    pen.fillStyle = colour(PARTS[layers[count - 1]]);
    pen.fill();
  }
  pen.restore();

  // The recorded curve comes last, and is the thinner, so that both show where they agree.
  pen.lineJoin = 'round';
  for (const {ink, isDoubtful, samples} of [...curves.slice(1), curves[0]]) {
    const isPredicted = samples !== curves[0].samples;
    pen.beginPath();
    for (const sample of samples) pen.lineTo(x(axis.share(sample)), y(sample[2]));
    pen.setLineDash(isDoubtful ? [7, 5] : []);
    if (isPredicted) Object.assign(pen, {lineWidth: 4.5, strokeStyle: colour('card')}).stroke();
    Object.assign(pen, {lineWidth: isPredicted ? 2.5 : 1.5, strokeStyle: colour(ink)}).stroke();
  }
}

/** @param {Process} process */
function showRssLegend(process) {
  byId('rss-legend').replaceChildren(
    ...curvesOf(process).map(({ink, title, isDoubtful}) => curveLabel(ink, title, isDoubtful)),
    makeLabel('var(--faint)', 'snapshot', 'dot'),
    ...layersOf(process).reverse().map(part => partLabel(part)));
}

/** @param {Process} process */
function showPredictions(process) {
  const predictions = predictionsOf(process);
  const figure = (/** @type {number | null} */ bytes, /** @type {boolean} */ isTrusted) =>
    (bytes === null || isTrusted ? '' : '? ') + bytesText(bytes);
  const rows = predictions.map(({allocator, ink, peak, end, doubt, is_end_sound}) => {
    const why = doubt ? `${peak === null ? 'Not predicted' : 'Not trusted'}: ${doubt}.`
      : is_end_sound ? '' : 'The end is not trusted: a replay under the recorded malloc does not end as the program did.';
    return makeRow(make('span', curveLabel(ink, allocator, Boolean(doubt)), make('small', why)),
      [figure(peak, !doubt), figure(end, !doubt && is_end_sound)]);
  });
  const [{samples}] = curvesOf(process);

  byId('predictions').hidden = !predictions.length;
  byId('predictions').replaceChildren(
    make('thead', make('tr', ...['Predicted RSS of the program', 'At its peak', 'At its end'].map(title => make('th', title)))),
    make('tbody',
      makeRow(curveLabel('ink', 'as recorded', false),
        [Math.max(...samples.map(sample => sample[2])), process.moments[process.end][2]].map(bytes => bytesText(bytes))),
      ...rows));
}
