// Drives headless Chromium over its DevTools pipe. $CHROMIUM names the browser if PATH lacks it.
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {pathToFileURL} from 'node:url';

const FLAGS = [
  '--headless', '--remote-debugging-pipe', '--disable-gpu', '--disable-quic', '--no-first-run',
  '--disable-background-networking', '--disable-component-update', '--disable-sync',
  '--disable-dev-shm-usage', '--hide-scrollbars', '--host-resolver-rules=MAP * ~NOTFOUND',
  ...(process.getuid() === 0 ? ['--no-sandbox'] : []),
];
const KEY_CODES = {Enter: 13, Escape: 27, End: 35, Home: 36, ArrowLeft: 37, ArrowRight: 39, ArrowDown: 40};

export class Browser {
  /** Whatever was logged or thrown, and each request for anything but the page. */
  complaints = [];
  #profile = mkdtempSync(join(tmpdir(), 'chromium-'));
  #waiting = new Map();
  #calls = 0;
  #process;
  #session;
  #url;

  constructor() {
    let unread = '';
    this.#process = spawn(process.env.CHROMIUM ?? 'chromium',
                          [...FLAGS, `--user-data-dir=${this.#profile}`],
                          {stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe']});
    this.#process.stdio[4].setEncoding('utf8').on('data', text => {
      const messages = (unread + text).split('\0');
      unread = messages.pop();
      messages.forEach(message => this.#receive(JSON.parse(message)));
    });
  }

  #receive({id, method, params, result, error}) {
    if (['Runtime.consoleAPICalled', 'Runtime.exceptionThrown', 'Log.entryAdded'].includes(method) ||
        (method === 'Network.requestWillBeSent' && params.request.url !== this.#url))
      this.complaints.push(JSON.stringify(params));
    this.#waiting.get(id ?? method)?.({result, error});
  }

  #await(key) {
    return new Promise((resolve, reject) => this.#waiting.set(key, ({result, error}) =>
      error ? reject(new Error(error.message)) : resolve(result)));
  }

  send(method, params = {}) {
    const id = ++this.#calls;
    this.#process.stdio[3].write(`${JSON.stringify({id, method, params, sessionId: this.#session})}\0`);
    return this.#await(id);
  }

  async open(path, {width = 1280, height = 900, scheme = 'light'} = {}) {
    if (!this.#session) {
      const {targetId} = await this.send('Target.createTarget', {url: 'about:blank'});
      this.#session = (await this.send('Target.attachToTarget', {targetId, flatten: true})).sessionId;
      for (const domain of ['Page', 'Runtime', 'Log', 'Network']) await this.send(`${domain}.enable`);
    }
    await this.send('Emulation.setDeviceMetricsOverride', {width, height, deviceScaleFactor: 1, mobile: false});
    await this.send('Emulation.setEmulatedMedia', {features: [{name: 'prefers-color-scheme', value: scheme}]});
    this.#url = pathToFileURL(path).href;
    await Promise.all([this.#await('Page.loadEventFired'), this.send('Page.navigate', {url: this.#url})]);
  }

  /** Calls a function in the page. */
  async run(action, ...values) {
    const {result, exceptionDetails} = await this.send('Runtime.evaluate',
      {expression: `(${action})(...${JSON.stringify(values)})`, returnByValue: true});
    if (exceptionDetails) throw new Error(result.description);
    return result.value;
  }

  texts(selector) {
    return this.run(s => [...document.querySelectorAll(s)].map(element => element.textContent), selector);
  }

  #place(selector, text, across) {
    return this.run((s, start, share) => {
      const element = [...document.querySelectorAll(s)].find(e => e.textContent.startsWith(start));
      element.scrollIntoView({block: 'center'});
      const box = element.getBoundingClientRect();
      return {x: box.left + box.width * share, y: box.top + box.height / 2};
    }, selector, text, across);
  }

  #mouse(type, place) {
    return this.send('Input.dispatchMouseEvent', {type, ...place, button: 'left', clickCount: 1});
  }

  /** With the mouse, on the first match that starts with `text`, at a share of its width. */
  async click(selector, text = '', across = 0.5) {
    const place = await this.#place(selector, text, across);
    for (const type of ['mousePressed', 'mouseReleased']) await this.#mouse(type, place);
  }

  /** With the mouse, between two shares of an element's width. */
  async drag(selector, from, to) {
    await this.#mouse('mousePressed', await this.#place(selector, '', from));
    const place = await this.#place(selector, '', to);
    for (const type of ['mouseMoved', 'mouseReleased']) await this.#mouse(type, place);
  }

  focus(selector) {
    return this.run(s => document.querySelector(s).focus(), selector);
  }

  async press(key, {shift = false} = {}) {
    const event = {key, windowsVirtualKeyCode: KEY_CODES[key], modifiers: shift ? 8 : 0,
                   text: key === 'Enter' ? '\r' : ''};
    for (const type of ['keyDown', 'keyUp']) await this.send('Input.dispatchKeyEvent', {type, ...event});
  }

  async close() {
    this.#session = undefined;
    this.send('Browser.close');
    await once(this.#process, 'exit');
    rmSync(this.#profile, {recursive: true, force: true, maxRetries: 10});
  }
}
