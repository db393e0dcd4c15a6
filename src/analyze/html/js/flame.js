// Flame graphs, with callers above their callees.

/**
 * @typedef {{name: string, place: number, value: number, parent?: Call, children: Call[]}} Call
 *
 * `id` and `search` name its elements, and `paint` gives a frame's background.
 * @typedef {{id: string, search: string, root: Call, text: (value: number) => string,
 *            paint: (call: Call) => string}} Graph
 */

const FRAME_HEIGHT = 20;
const NARROWEST_SHARE = 0.002;

/** @param {Flame} flame @param {(place: number) => number} valueAt of the node at a place in the list */
function callTree({names, nodes}, valueAt) {
  /** @type {Map<number, Call>} */
  const calls = new Map();
  for (const [place, [number, parent, name]] of nodes.entries()) {
    /** @type {Call} */
    const call = {name: names[name], place, value: valueAt(place), parent: calls.get(parent), children: []};
    calls.set(number, call);
    if (call.value) call.parent?.children.push(call);
  }
  for (const call of calls.values()) call.children.sort((a, b) => b.value - a.value);
  return /** @type {Call} */ (calls.get(0));
}

/** Where each frame goes, with `zoomed` and its callers at full width.
 * @param {Call} zoomed */
function layOut(zoomed) {
  const callers = [];
  for (let call = zoomed.parent; call; call = call.parent) callers.unshift(call);
  const places = [...callers, zoomed].map((call, depth) => ({call, depth, left: 0, width: 1}));
  for (let i = callers.length; i < places.length; i++) {
    let {left} = places[i];
    for (const call of places[i].call.children) {
      const width = call.value / zoomed.value;
      if (width >= NARROWEST_SHARE) places.push({call, depth: places[i].depth + 1, left, width});
      left += width;
    }
  }
  return places;
}

/** A warm hue that is the same for a name everywhere.
 * @param {string} name */
function hueOf(name) {
  return 12 + [...name].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 997, 0) % 36;
}

/** @param {number} hue */
function warmPaint(hue) {
  return `hsl(${hue} 85% var(--flame-light))`;
}

/** The entries that every flame graph's legend has. */
function flameLabels() {
  return [makeLabel('var(--match)', 'highlighted'), makeLabel('var(--caller)', 'above the zoom')];
}

/** @param {Graph} graph */
function markMatches({id, search}) {
  const wanted = inputById(search).value.toLowerCase();
  for (const frame of byId(id).querySelectorAll('button'))
    frame.classList.toggle('match', Boolean(wanted && frame.textContent?.toLowerCase().includes(wanted)));
}

/**
 * @param {Graph} graph @param {Call} zoomed
 * @returns {HTMLElement | undefined} the frame of `zoomed`
 */
function drawFlame(graph, zoomed) {
  const {root} = graph;
  const [box, note] = [byId(graph.id), byId(`${graph.id}-note`)];
  const places = root.value ? layOut(zoomed) : [];
  const zoomedAt = places.findIndex(place => place.call === zoomed);
  const zoom = (/** @type {Call} */ call) => drawFlame(graph, call)?.focus();
  const frames = places.map(({call, depth, left, width}, i) => {
    const frame = makeButton(call.name, () => zoom(call));
    frame.title = `${call.name}: ${graph.text(call.value)}, ${percentText(call.value, root.value)}`;
    frame.tabIndex = i === zoomedAt ? 0 : -1;
    frame.classList.toggle('caller', i < zoomedAt);
    frame.style.setProperty('--paint', graph.paint(call));
    Object.assign(frame.style,
                  {top: `${depth * FRAME_HEIGHT}px`, left: `${100 * left}%`, width: `${100 * width}%`});
    frame.onfocus = frame.onpointerenter = () => (note.textContent = frame.title);
    frame.onkeydown = event => {
      /** @type {Record<string, Call | undefined>} */
      const moves = {ArrowUp: call.parent, ArrowDown: places.find(p => p.call.parent === call)?.call,
                     ArrowLeft: places[i - 1]?.call, ArrowRight: places[i + 1]?.call};
      if (event.key === 'Escape') zoom(root);
      if (!(event.key in moves)) return;
      event.preventDefault();
      frames[places.findIndex(place => place.call === moves[event.key])]?.focus();
    };
    return frame;
  });
  box.style.height = `${FRAME_HEIGHT * (Math.max(-1, ...places.map(p => p.depth)) + 1)}px`;
  box.replaceChildren(...frames);
  note.textContent = root.value
    ? 'Click a frame or press Enter to zoom in. Arrow keys move, and Escape zooms out. ' +
      'Callees too small to show still count in their callers.'
    : 'There is nothing to show for this measure.';
  markMatches(graph);
  return frames[zoomedAt];
}

/** @param {Graph} graph */
function showFlame(graph) {
  byId(graph.search).oninput = () => markMatches(graph);
  drawFlame(graph, graph.root);
}

/** @param {Report} report @param {{measure: number}} view */
function showFlames(report, view) {
  const measures = report.visibility ? [PEAK, PINNED, LEAKED, ALLOCS] : [PEAK, LEAKED, ALLOCS];
  const warm = `linear-gradient(to right, ${warmPaint(12)}, ${warmPaint(47)})`;
  byId('flame-legend').replaceChildren(makeLabel(warm, 'a shade for each function'), ...flameLabels());
  offer('measures', measures.map(measure => MEASURES[measure].title),
        Math.max(0, measures.indexOf(view.measure)), i => {
    const measure = (view.measure = measures[i]);
    showFlame({
      id: 'flame',
      search: 'search',
      root: callTree(report.flame, place => report.flame.nodes[place].slice(3)[measure]),
      text: MEASURES[measure].text,
      paint: call => warmPaint(hueOf(call.name)),
    });
  });
}
