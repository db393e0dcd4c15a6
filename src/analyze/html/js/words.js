// Numbers as people read them.

const UNKNOWN = '–';

/** @param {number} count */
function countText(count) {
  return count.toLocaleString('en-US');
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${countText(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** @param {number | null} bytes */
function bytesText(bytes) {
  if (bytes === null) return UNKNOWN;
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
  let unit = 0;
  for (; bytes >= 1024; unit++) bytes /= 1024;
  return `${bytes.toFixed(unit && bytes < 100 ? 1 : 0)} ${units[unit]}`;
}

/** @param {number} part @param {number | null} whole */
function percentText(part, whole) {
  if (!whole) return UNKNOWN;
  const share = (100 * part) / whole;
  return `${share.toFixed(share > 0 && share !== 100 && (share < 10 || share > 99) ? 1 : 0)}%`;
}

/** @param {number} address */
function addressText(address) {
  return `0x${address.toString(16)}`;
}

/** In the order of enum measure. */
const MEASURES = [
  {title: 'Pinned', text: bytesText},
  {title: 'At the peak', text: bytesText},
  {title: 'Never freed', text: bytesText},
  {title: 'Allocations', text: countText},
  {title: 'Allocated', text: bytesText},
  {title: 'Temporary', text: countText},
];
const [PINNED, PEAK, LEAKED, ALLOCS] = MEASURES.keys();
