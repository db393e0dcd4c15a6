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
  return `${bytes.toFixed(unit && bytes < 99.95 ? 1 : 0)} ${units[unit]}`;
}

/** @param {number} bytes */
function growthText(bytes) {
  return `${bytes < 0 ? '−' : bytes ? '+' : ''}${bytesText(Math.abs(bytes))}`;
}

/** @param {number} ms */
function timeText(ms) {
  return ms < 500 ? `${ms} ms` : ms < 600e3 ? `${(ms / 1e3).toFixed(ms < 10e3 ? 2 : 1)} s`
                                            : `${(ms / 60e3).toFixed(1)} min`;
}

/** A round time on an axis.
 * @param {number} ms */
function tickText(ms) {
  return `${countText(ms / 1e3)} s`;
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
