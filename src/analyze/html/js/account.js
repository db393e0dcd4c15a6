// The account of a process: its parts, and what sites are charged with at a moment or over a range.

/** In the order of enum part. Each key names a colour. */
const PART_MEANINGS = {
  live: 'in blocks not yet freed',
  pinned: "the rest of live blocks' pages",
  retained: 'free pages that malloc keeps',
  mapped: 'mapped by the program itself',
  stacks: "its threads' stacks",
  modules: 'code and static data',
  inherited: 'heap from before the recording',
  other: 'explained by no recorded call',
};
const PARTS = Object.keys(PART_MEANINGS);

/** The first charges are shares of the parts with the same numbers. The last is not resident. */
const RESIDENT_CHARGES = PARTS.slice(0, 4);

/** From the bottom of the chart. The steady parts come first, to give the others a level floor. */
const LAYERS = ['modules', 'other', 'stacks', 'inherited', 'mapped', 'live', 'pinned', 'retained']
  .map(name => PARTS.indexOf(name));

/** @param {Process} process */
function layersOf(process) {
  return LAYERS.filter(part => process.moments.some(([, , , ...parts]) => parts[part]));
}

/** The earlier and the later moment of a choice.
 * @param {Span} span */
function endsOf({anchor, head}) {
  return [Math.min(anchor, head), Math.max(anchor, head)];
}

/** @param {Span} span */
function isRange(span) {
  return span.anchor !== span.head;
}

/** Each charge at a moment, or its growth over a range.
 * @param {Series} series @param {Span} span */
function chargesIn(series, span) {
  const [from, to] = endsOf(span);
  return series.map(changes => sum(changes.slice(isRange(span) ? from + 1 : 0, to + 1)));
}

/** Each part at a moment, or its growth over a range.
 * @param {Process} process @param {Span} span */
function partsIn(process, span) {
  const [[, , , ...before], [, , , ...after]] = endsOf(span).map(index => process.moments[index]);
  return after.map((bytes, part) => bytes - (isRange(span) ? before[part] : 0));
}

/** @param {Span} span */
function amountText(span) {
  return isRange(span) ? growthText : bytesText;
}

/** "at 0.9 s" or "from 0.2 s to 0.9 s"
 * @param {Process} process @param {Span} span */
function spanText(process, span) {
  const [from, to] = endsOf(span).map(index => timeText(process.moments[index][0]));
  return isRange(span) ? `from ${from} to ${to}` : `at ${to}`;
}

/** @param {number} part */
function partLabel(part, text = PARTS[part]) {
  return makeLabel(`var(--${PARTS[part]})`, text);
}
