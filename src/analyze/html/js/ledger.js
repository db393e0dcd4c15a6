// The kinds of bytes in a heap, and how much of them an allocator lets us see.

const [SEES_PADDING, SEES_INSIDE] = [2, 3];
const KINDS = ['payload', 'padding', 'splinters', 'metadata', 'free'];
const [PAYLOAD, PADDING, SPLINTERS, METADATA, FREE] = KINDS.keys();

/** @param {number[]} numbers */
function sum(numbers) {
  return numbers.reduce((a, b) => a + b, 0);
}

/** The kinds that can be told apart.
 * @param {Report} report */
function kindsOf(report) {
  if (report.visibility === SEES_INSIDE) return [...KINDS.keys()];
  return report.visibility === SEES_PADDING ? [PAYLOAD, PADDING, FREE] : [PAYLOAD, FREE];
}

/** @param {Report} report @param {number} kind */
function kindTitle(report, kind) {
  return kind === FREE && report.visibility < SEES_INSIDE ? 'unused' : KINDS[kind];
}

/**
 * Bytes by kind. They add up to the heap, or to the pages in use if its size is not known.
 * @param {Report} report @param {Ledger} ledger
 */
function partsOf(report, [, payload, padding, splinters, metadata, heap, pages]) {
  const parts = [payload, padding, splinters, metadata];
  return [...parts, Math.max(0, (report.counts_heap ? heap : pages) - sum(parts))];
}

/** @param {Report} report */
function wholeTitle(report) {
  return report.counts_heap ? 'heap' : 'pages in use';
}

/** @param {Report} report @param {number} kind */
function kindLabel(report, kind) {
  return makeLabel(`var(--${KINDS[kind]})`, kindTitle(report, kind));
}

/** @param {number[][]} pieces each a kind and its bytes @param {number} whole */
function makeStack(pieces, whole) {
  const stack = make('div');
  stack.className = 'stack';
  for (const [kind, bytes] of pieces) {
    const piece = stack.appendChild(make('span'));
    piece.style.width = `${(100 * bytes) / (whole || 1)}%`;
    piece.style.background = `var(--${KINDS[kind]})`;
  }
  return stack;
}

/** A block's pieces by rising address, each a kind and its bytes.
 * @param {Block} block */
function piecesOf(block) {
  if (block[0] !== 'used') return [[block[0] === 'free' ? FREE : METADATA, block[2]]];
  const [, , size, , header, payload, padding, splinter] = block;
  const footer = size - header - payload - padding - splinter;
  return [[METADATA, header], [PAYLOAD, payload], [PADDING, padding], [SPLINTERS, splinter],
          [METADATA, footer]].filter(([, bytes]) => bytes > 0);
}
