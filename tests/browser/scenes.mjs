// What a reader does with a page of allocstat --html. html.bats makes the pages.
// usage: node scenes.mjs SCENE PAGE
import assert from 'node:assert/strict';
import {Browser} from './browser.mjs';

const browser = new Browser();
const text = async selector => (await browser.texts(selector)).join('|');
const isShown = id => browser.run(i => document.getElementById(i).checkVisibility(), id);
const frames = (id = 'flame') => browser.run(i => Object.fromEntries(
  [...document.querySelectorAll(`#${i} button`)].map(b => [b.textContent, parseFloat(b.style.width)])), id);

/** In the row of a table that starts with `name`, the figure in a column is within 2 MiB of `mib`. */
async function assertNear(id, name, column, mib) {
  const cell = await browser.run((i, n, c) => [...document.querySelectorAll(`#${i} tr`)]
    .find(row => row.textContent.startsWith(n)).cells[c].textContent, id, name, column);
  const [figure, unit] = cell.replace('−', '-').split(' ');
  const found = Number(figure) / {B: 2 ** 20, KiB: 2 ** 10, MiB: 1}[unit ?? 'B'];
  assert.ok(Math.abs(found - mib) <= 2, `${name} has ${cell} in column ${column}, not ${mib} MiB`);
}

/** The share of a canvas that has exactly the colour of a kind of bytes. */
const painted = (id, kind) => browser.run((i, k) => {
  const canvas = document.getElementById(i);
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
  copy.drawImage(canvas, 0, 0);
  const {data} = copy.getImageData(0, 0, canvas.width, canvas.height);
  const ink = getComputedStyle(canvas).getPropertyValue(`--${k}`).trim();
  const wanted = [1, 3, 5].map(at => parseInt(ink.slice(at, at + 2), 16));
  let count = 0;
  for (let at = 0; at < data.length; at += 4) count += wanted.every((value, c) => data[at + c] === value);
  return (4 * count) / data.length;
}, id, kind);

const scenes = {
  // These four are of planted.c under recorded and seglist.
  async findings() {
    assert.match(await text('#headline'), /^23\.4 MiB of live data/);
    const [peak, pinned, leaked, allocs] = await browser.texts('#findings article');
    assert.match(peak, /67% comes from build_index \(planted\.c:13\)/);
    assert.match(pinned, /log_request \(planted\.c:18\)/);
    assert.match(leaked, /No block was left/);
    assert.match(allocs, /80,384/);
    assert.equal(await text('#allocators tbody th'), 'recorded|seglist');
    assert.equal(await text('#legend > *'), 'payload|unused|outside the pages in use');
    await browser.click('#allocators button', 'seglist');
    assert.match(await text('#headline'), /^seglist needed/);
    assert.equal(await text('#legend > *'), 'payload|padding|splinters|metadata|free|outside the heap');
    assert.equal(await text('#compare-legend > *'), 'payload|padding|splinters|metadata|unused or free');
  },

  async moments() {
    assert.match(await text('#moment-title'), /^After op 80,384: a 80383 128$/);
    assert.ok(await painted('timeline', 'payload') > 0.3);
    await browser.click('#jumps button', 'End');
    assert.match(await text('#moment-title'), /^After op 160,768: f /);
    assert.match(await text('#ledger tr:first-child'), /^payload0 B/);
    await browser.click('#track', '', 0.25);
    const op = Number((await text('#moment-title')).match(/op ([\d,]+)/)[1].replace(',', ''));
    assert.ok(Math.abs(op / 160768 - 0.25) < 0.01, `a click at a quarter chose op ${op}`);
    const chosen = await text('#moment-title');
    await browser.click('#allocators button', 'seglist');
    assert.equal(await text('#moment-title'), chosen);
  },

  async flames() {
    assert.equal(Math.round((await frames()).build_index), 67);
    await browser.click('#measures button', 'Pinned');
    assert.ok((await frames()).log_request > 90);
    await browser.click('#measures button', 'Allocations');
    assert.equal(Math.round((await frames()).read_request), 77);
    await browser.click('#flame button', 'build_index');
    assert.deepEqual([(await frames()).build_index, (await frames()).read_request], [100, undefined]);
    await browser.press('Escape');
    assert.equal(Math.round((await frames()).build_index), 20);
    await browser.focus('#search');
    await browser.send('Input.insertText', {text: 'REQUEST'});
    assert.equal(await text('#flame .match'), 'read_request|log_request');
    await browser.click('#measures button', 'Never freed');
    assert.deepEqual(await frames(), {});
  },

  async sorting() {
    const order = async () => (await text('#sites tbody th')).replace(/ \(.*?\)/g, '');
    assert.match(await order(), /^log_request/);
    await browser.click('#sites button', 'Allocations');
    assert.equal(await order(), 'read_request|build_index|log_request');
    await browser.press('Enter');
    assert.equal(await order(), 'log_request|build_index|read_request');
    await browser.click('#sites button', 'Line');
    assert.equal(await order(), 'build_index|log_request|read_request');
  },

  // These four are of account/parts.c, whose source has the amounts, under seglist and recorded.
  async process() {
    assert.match(await text('#process-headline'), /^parts peaked at 14\d MiB of RSS/);
    const findings = await text('#process-findings article');
    assert.match(findings, /^mapped directly.* by map_cache .*\|live data.* from build_index /);
    assert.match(findings, /by log_request .*Pages of their own.* under remember_path .*malloc_trim/);
    assert.match(findings, /never touched100 MiB.* by reserve_ahead /);
    assert.equal(await text('#divide-title'), 'Under seglist: a replay, not the real process');
    const before = await text('#process');
    await browser.click('#allocators button', 'recorded');
    assert.match(await text('#divide-title'), /its own malloc/);
    assert.equal(await text('#process'), before);

    const legend = await browser.texts('#rss-legend > *');
    for (const part of ['live', 'pinned', 'retained', 'mapped', 'stacks', 'modules'])
      assert.ok(legend.includes(part) && await painted('rss', part) > 0, `${part} is drawn and named`);
    assert.ok(!legend.includes('inherited'));
  },

  // Of partly.c's callocs under system and tcmalloc. REAL_KIB is a real run's peak under the second.
  async predictions() {
    assert.match(await text('#rss-legend > *'), /^recorded RSS\|system, predicted\|tcmalloc, predicted\|/);
    await assertNear('predictions', 'system', 1, 1.5);
    await assertNear('predictions', 'tcmalloc', 1, Number(process.env.REAL_KIB) / 1024);
    assert.ok(await painted('rss', 'curve-1') > 0.001);
    assert.doesNotMatch(await text('#predictions'), /trusted|\?/);
  },

  // The same, recorded under tcmalloc.
  async doubts() {
    assert.match(await text('#rss-legend > *'), /system, predicted, not trusted\|tcmalloc, predicted\|/);
    const [, system, tcmalloc] = await browser.texts('#predictions tbody tr');
    assert.match(system, /Not trusted: .* from calloc .*\? [\d.]+ MiB\? /);
    assert.doesNotMatch(tcmalloc, /trusted|\?/);
  },

  async unpredicted() {
    assert.ok(await isShown('rss') && !await isShown('predictions'));
  },

  async holders() {
    for (const [part, line, column, mib] of [['live', 'build_index', 2, 40], ['pinned', 'log_request', 3, 24],
                                             ['retained', 'remember_path', 4, 16], ['mapped', 'map_cache', 5, 48]]) {
      await assertNear('parts', part, 1, mib);
      await assertNear('holders', line, column, mib);
    }
    await assertNear('holders', 'reserve_ahead', 1, 0);
    await assertNear('holders', 'reserve_ahead', 6, 100);
    await assertNear('holders', 'No line', 1, 8 + 7);
    assert.ok(Math.abs((await frames('resident')).map_cache - (100 * 48) / 128) < 2);
    assert.equal((await frames('resident')).reserve_ahead, undefined);
    await browser.click('#charges button', 'pinned');
    assert.ok((await frames('resident')).log_request > 95);
  },

  async ranges() {
    await browser.click('#rss-track', '', 0.001);
    assert.match(await text('#parts-title'), /^RSS at /);
    assert.doesNotMatch(await text('#holders'), /map_cache/);
    await browser.drag('#rss-track', 0.001, 1.05);
    assert.match(await text('#holders-title'), /^Lines that grew or shrank from /);
    assert.match(await text('#holders tbody tr'), /^map_cache .*?\+48\.0 MiB/);
    assert.ok((await frames('resident')).map_cache > 30);
  },

  async keys() {
    const lines = () => text('#holders tbody tr');
    await browser.focus('#rss-plot');
    await browser.press('End');
    const atEnd = await lines();
    await browser.press('Home', {shift: true});
    assert.match(await lines(), /^map_cache .*?\+48\.0 MiB/);
    await browser.press('Escape');
    assert.doesNotMatch(await lines(), /map_cache|\+\d.*B/);
    await browser.press('End');
    await browser.press('ArrowLeft', {shift: true});
    assert.doesNotMatch(await lines(), /build_index \S+\+[34]\d\.\d MiB/);
    await browser.press('ArrowRight', {shift: true});
    assert.equal(await lines(), atEnd);
  },

  // Of splinter.rep, whose last op takes a hole of 64 bytes for a block of 48.
  async blocks() {
    assert.deepEqual([await isShown('process'), await isShown('divide')], [false, false]);
    await browser.focus('#moment');
    await browser.press('Home');
    assert.equal(await text('#blocks [aria-current] > span'), 'id 0: 48 of 64 B');
    await browser.press('ArrowRight');
    await browser.press('ArrowRight');
    assert.equal(await text('#moment-title'), 'After op 3: f 0');
    assert.match(await text('#blocks li > span'), /id 1: 16 of 32 B\|free, 64 B/);
    await browser.press('End');
    assert.equal(await text('#blocks [aria-current] > span'), 'id 2: 32 of 64 B, splinter 16');
    for (const kind of ['payload', 'splinters', 'metadata', 'free'])
      assert.ok(await painted('map', kind) > 0.01, `the map shows ${kind}`);
    await browser.click('#lenses button', 'splinters');
    assert.equal(await painted('map', 'payload'), 0);
    assert.ok(await painted('map', 'splinters') > 0.01);
  },

  async markup() {
    assert.match(await text('#subtitle'), /^<i>&amp;<!--\.rep under/);
    assert.match(await text('#sites tbody th'), /^<\/script><b>\uFFFD/);
    await browser.click('#flame button', '</script><b>');
    assert.match(await text('#flame-note'), /^<\/script><b>/);
    assert.equal(await text('#sites b, #flame b, i'), '');
  },

  async processMarkup() {
    assert.match(await text('#process-headline'), /^<i>parts /);
    for (const id of ['process-findings', 'holders', 'resident'])
      assert.match(await text(`#${id}`), /<\/script><u>\uFFFD/);
    assert.equal(await text('u, i'), '');
  },

  // Of an empty trace, one that no allocator can serve, and a plain one.
  async traces() {
    assert.equal(await text('#headline'), 'This trace allocates nothing');
    await browser.focus('#trace');
    await browser.press('ArrowDown');
    assert.match(await text('#headline'), /^seglist failed: /);
    assert.equal(await isShown('heap'), false);
    await browser.press('ArrowDown');
    assert.equal(await isShown('heap'), true);
  },

  async thinned() {
    assert.match(await text('#subtitle'), /Detail was reduced/);
    assert.ok(await painted('timeline', 'payload') > 0.1);
  },

  async phone(page) {
    await browser.open(page, {width: 380, scheme: 'dark'});
    assert.ok(await browser.run(() => document.documentElement.scrollWidth) <= 380);
    assert.ok(await painted('timeline', 'payload') > 0.2);
    assert.ok(await painted('rss', 'live') > 0.02);
  },
};

const [scene, page] = process.argv.slice(2);
try {
  await browser.open(page);
  await scenes[scene](page);
  assert.deepEqual(browser.complaints, []);
} finally {
  await browser.close();
}
