// What a reader does with a page of allocstat --html. html.bats makes the pages.
// usage: node scenes.mjs SCENE PAGE
import assert from 'node:assert/strict';
import {Browser} from './browser.mjs';

const browser = new Browser();
const text = async selector => (await browser.texts(selector)).join('|');
const isShown = id => browser.run(i => document.getElementById(i).checkVisibility(), id);
const frames = () => browser.run(() => Object.fromEntries(
  [...document.querySelectorAll('#flame button')].map(b => [b.textContent, parseFloat(b.style.width)])));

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
    assert.equal(await text('#legend > *'), 'payload|unused');
    await browser.click('#allocators button', 'seglist');
    assert.match(await text('#headline'), /^seglist needed/);
    assert.equal(await text('#legend > *'), 'payload|padding|splinters|metadata|free');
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

  // Of splinter.rep, whose last op takes a hole of 64 bytes for a block of 48.
  async blocks() {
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
