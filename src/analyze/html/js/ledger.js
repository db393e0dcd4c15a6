// The kinds of bytes in a heap, and how much of them an allocator lets us see.

const [SEES_PADDING, SEES_INSIDE] = [2, 3];
const KINDS = ['payload', 'padding', 'splinters', 'metadata', 'free'];
const [PAYLOAD, PADDING, SPLINTERS, METADATA, FREE] = KINDS.keys();

/** @param {number[]} numbers */
function sum(numbers) {
  return numbers.reduce((a, b) => a + b, 0);
}

/** The kinds that can be told apart.
 * @param {Sheet} sheet */
function kindsOf(sheet) {
  if (sheet.sight === SEES_INSIDE) return [...KINDS.keys()];
  return sheet.sight === SEES_PADDING ? [PAYLOAD, PADDING, FREE] : [PAYLOAD, FREE];
}

/** @param {Sheet} sheet @param {number} kind */
function kindTitle(sheet, kind) {
  return kind === FREE && sheet.sight < SEES_INSIDE ? 'unused' : KINDS[kind];
}

/**
 * Bytes by kind. They add up to the heap, or to the pages in use if its size is not known.
 * @param {Sheet} sheet @param {Ledger} ledger
 */
function partsOf(sheet, [, payload, padding, splinters, metadata, heap, pages]) {
  const parts = [payload, padding, splinters, metadata];
  return [...parts, Math.max(0, (sheet.counts_heap ? heap : pages) - sum(parts))];
}

/** @param {Sheet} sheet */
function wholeTitle(sheet) {
  return sheet.counts_heap ? 'heap' : 'pages in use';
}

/** @param {Sheet} sheet @param {number} kind */
function kindLabel(sheet, kind) {
  const swatch = make('span');
  swatch.className = 'swatch';
  swatch.style.background = `var(--${KINDS[kind]})`;
  return make('span', swatch, kindTitle(sheet, kind));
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
