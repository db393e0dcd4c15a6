// The types of the data that report.c and process.c write, for the type checker; not part of the page.

/**
 * @typedef {[op: number, payload: number, padding: number, splinters: number, metadata: number,
 *            heap: number, pages: number]} Ledger
 *
 * @typedef {[state: 'free' | 'overhead', start: number, size: number] |
 *           [state: 'used', start: number, size: number, id: string, header: number,
 *            payload: number, padding: number, splinter: number]} Block
 *
 * @typedef {{ledger: Ledger, call: string, cells: string, blocks: Block[] | null}} Moment
 * @typedef {{granule: number, addresses: number[], moments: Moment[]}} HeapMap
 *
 * A node is its number, its parent's, its name's, and the first four of MEASURES.
 * @typedef {{names: Record<number, string>, nodes: number[][]}} Flame
 *
 * The figures are in the order of MEASURES.
 * @typedef {{name: string, figures: number[]}} Line
 *
 * The whole program's RSS under an allocator. `doubt` is why it cannot be trusted, or empty.
 * @typedef {{peak: number | null, end: number | null, doubt: string, is_end_sound: boolean,
 *            curve: [time_ms: number, rss: number][]}} Prediction
 *
 * The report for one trace and one allocator.
 * @typedef {object} Report
 * @property {string} trace
 * @property {string} allocator
 * @property {string} terms how a malloc-lab solution ran, as "ran with ..."; else empty
 * @property {string | null} failure
 * @property {string[]} warnings
 * @property {number} visibility as enum visibility in measure/ledger.h
 * @property {boolean} counts_heap
 * @property {number} ops
 * @property {number} kept_blocks the first ops, which only bring back older blocks
 * @property {number} allocs
 * @property {number} temporary
 * @property {number} peak_live
 * @property {number | null} peak_heap
 * @property {number | null} peak_pages
 * @property {Ledger} at_peak
 * @property {Ledger} at_worst
 * @property {number | null} pinned
 * @property {number} leaked_bytes
 * @property {number} leaked_blocks
 * @property {number} suppressed_bytes
 * @property {boolean} is_thinned
 * @property {Prediction | null} prediction
 * @property {Ledger[]} timeline
 * @property {HeapMap | null} map
 * @property {Flame} flame
 * @property {{are_sizes: boolean, top: Line[], rest: Line}} lines
 */

/**
 * A moment of a process is a sample followed by its bytes in each of PARTS.
 * @typedef {[time_ms: number, op: number, rss: number, ...parts: number[]]} Sample
 *
 * For each of enum charge, how it changed at each moment, up to its last change.
 * @typedef {number[][]} Series
 *
 * Two places in the list of moments: equal for one moment, and otherwise a range in either order.
 * @typedef {{anchor: number, head: number}} Span
 *
 * @typedef {{part: number | null, title: string, bytes: number, words: string,
 *            blame: {bytes: number, link: string, name: string} | null}} Finding
 *
 * The account of one trace's process.
 * @typedef {object} Process
 * @property {string} trace
 * @property {string} program
 * @property {string} opening
 * @property {string} missed_peak a sentence, or empty
 * @property {Finding[]} findings
 * @property {boolean} is_thinned
 * @property {boolean} saw_end
 * @property {number} peak
 * @property {number} end
 * @property {number} focus the moment of the findings
 * @property {Sample[]} moments
 * @property {Sample[]} curve
 * @property {{are_sizes: boolean, names: string[], series: Series[]}} lines the last series is the rest
 * @property {{flame: Flame, series: Series[]}} calls a node's series leaves out its listed callees
 */
