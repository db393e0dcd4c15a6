// Choosing a moment or a range on the chart of RSS, by pointer, key or button.

/** @param {Process} process @param {number} clientX */
function nearestMoment(process, clientX) {
  const {left, width} = byId('rss-track').getBoundingClientRect();
  const {share} = axisOf(process);
  const distances = process.moments.map(moment => Math.abs(left + width * share(moment) - clientX));
  const least = Math.min(...distances);
  return distances[process.focus] === least ? process.focus : distances.indexOf(least);
}

/** @param {Process} process @param {Span} span */
function markSpan(process, span) {
  const [from, to] = endsOf(span).map(index => 100 * axisOf(process).share(process.moments[index]));
  Object.assign(byId('rss-span').style, {left: `${from}%`, width: `${to - from}%`});
  byId('rss-span').classList.toggle('range', isRange(span));
  Object.assign(byId('rss-plot'), {
    ariaValueMax: String(process.moments.length - 1),
    ariaValueNow: String(span.head),
    ariaValueText: spanText(process, span),
  });
}

/**
 * It calls `show` for the first choice too, which is the moment of the findings.
 * @param {Process} process @param {(span: Span) => void} show
 */
function offerSpans(process, show) {
  const plot = byId('rss-plot');
  const last = process.moments.length - 1;
  const jumps = [
    ...(process.focus === process.peak ? [] : [{title: '--at', anchor: process.focus, head: process.focus}]),
    {title: 'Peak', anchor: process.peak, head: process.peak},
    {title: process.saw_end ? 'End' : 'Last seen', anchor: process.end, head: process.end},
    ...(process.peak ? [{title: 'Up to the peak', anchor: 0, head: process.peak}] : []),
  ];
  let span = {anchor: -1, head: -1};
  const choose = (/** @type {number} */ head, anchor = head) => {
    if (head === span.head && anchor === span.anchor) return;
    span = {anchor, head};
    press('rss-jumps', i => jumps[i].anchor === anchor && jumps[i].head === head);
    markSpan(process, span);
    show(span);
  };

  plot.onpointerdown = event => {
    if (event.button) return;
    plot.setPointerCapture(event.pointerId);
    choose(nearestMoment(process, event.clientX), event.shiftKey ? span.anchor : undefined);
  };
  plot.onpointermove = event => {
    if (plot.hasPointerCapture(event.pointerId)) choose(nearestMoment(process, event.clientX), span.anchor);
  };
  plot.onkeydown = event => {
    /** @type {Record<string, number>} */
    const moves = {ArrowLeft: span.head - 1, ArrowRight: span.head + 1, PageUp: span.head + 10,
                   PageDown: span.head - 10, Home: 0, End: last, Escape: span.head};
    if (!(event.key in moves) || event.altKey) return;
    event.preventDefault();
    choose(Math.max(0, Math.min(last, moves[event.key])), event.shiftKey ? span.anchor : undefined);
  };
  byId('rss-jumps').replaceChildren(
    ...jumps.map(jump => makeButton(jump.title, () => choose(jump.head, jump.anchor))));
  choose(process.focus);
}
