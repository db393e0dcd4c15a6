// Makes docs/report.png from the page that the README's commands write.
// usage: node screenshot.mjs PAGE PNG
import {writeFileSync} from 'node:fs';
import {Browser} from './browser.mjs';

const [page, picture] = process.argv.slice(2);
const browser = new Browser();

await browser.open(page, {height: 900});
writeFileSync(picture, (await browser.send('Page.captureScreenshot')).data, 'base64');
await browser.close();
