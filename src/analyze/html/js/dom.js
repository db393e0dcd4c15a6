// Making elements and drawing. A string only ever enters the document as a text node.

/** The room for labels at the left of a plot. */
const GUTTER = 64;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id */
function inputById(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** @param {string} tag @param {...(Node | string)} children */
function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/** @param {string} text @param {() => void} act */
function makeButton(text, act) {
  const button = make('button', text);
  button.onclick = act;
  return button;
}

/** An entry of a legend.
 * @param {string} paint a background in CSS @param {string} text @param {string} shape a class */
function makeLabel(paint, text, shape = '') {
  const swatch = make('span');
  swatch.className = `swatch ${shape}`;
  swatch.style.background = paint;
  return make('span', swatch, text);
}

/** @param {Node | string} head @param {(Node | string)[]} cells */
function makeRow(head, cells) {
  return make('tr', make('th', head), ...cells.map(cell => make('td', cell)));
}

/** @param {string} id @param {(index: number) => boolean} isPressed */
function press(id, isPressed) {
  [...byId(id).children].forEach((button, i) => (button.ariaPressed = String(isPressed(i))));
}

/**
 * Buttons of which one is pressed. It calls `choose` for the first choice too.
 * @param {string} id @param {string[]} titles @param {number} first
 * @param {(index: number) => void} choose
 */
function offer(id, titles, first, choose) {
  const pick = (/** @type {number} */ index) => {
    press(id, i => i === index);
    choose(index);
  };
  byId(id).replaceChildren(...titles.map((title, i) => makeButton(title, () => pick(i))));
  pick(first);
}

/** @param {string} name of a colour in the style sheet */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** Clears a canvas, and sets it up for drawing in CSS pixels.
 * @param {string} id */
function surface(id) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId(id));
  const {clientWidth: width, clientHeight: height} = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textAlign = 'right';
  return {pen, width, height};
}
