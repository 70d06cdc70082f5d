// Uses the pages that PageTests wrote as a person would, in the Chromium named in RSBD_BROWSER.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const [markup, city, large, plain] = process.argv.slice(2);
const PHONE = { viewport: { width: 360, height: 720 }, hasTouch: true, isMobile: true };
const browser = await chromium.launch({ executablePath: process.env.RSBD_BROWSER, timeout: 300_000 });
after(() => browser.close());

/** Any error, dialog or request for anything but the page fails the test. */
function onPage(name, path, options, use) {
  test(name, async () => {
    const page = await browser.newPage({ offline: true, ...options });
    const address = pathToFileURL(path).href;
    const trouble = [];
    page.setDefaultTimeout(120_000);
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("console", (message) => trouble.push(message.text()));
    page.on("dialog", (dialog) => trouble.push(dialog.message()));
    page.on("request", (request) => request.url() === address || trouble.push(request.url()));
    await page.goto(address);
    await use(page);
    assert.deepEqual(trouble, []);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= screen.width), "It scrolls sideways.");
  });
}

async function middleOf(page, selector) {
  await page.locator(selector).first().scrollIntoViewIfNeeded();
  const { x, y, width, height } = await page.locator(selector).first().boundingBox();
  return [x + width / 2, y + height / 2];
}

const litNames = async (page) => (await page.locator("#names text.lit").allTextContents()).sort();
const card = (page) => page.innerText("#card");

onPage("pointing at a site names it, as text", city, {}, async (page) => {
  await page.mouse.move(...(await middleOf(page, "circle[data-site='0']")));
  assert.ok((await page.textContent("#tip")).startsWith(`${markup}: site`));
  await page.mouse.down();
  await page.mouse.up();
  assert.equal(await page.textContent("#card h3"), markup);
  assert.equal(await page.locator("b, i:not([class], [style])").count(), 0);
});

onPage("a domain lights its sites up and shows its what-if, and a chain its history", city, {}, async (page) => {
  await page.click("table bdi:text-is('west')");
  assert.deepEqual(await litNames(page), ["a", "b"]);
  assert.match(await card(page), /2 stopped.*bound stopped/s);
  await page.click("#card bdi:text-is('lost')");
  assert.deepEqual(await litNames(page), ["gone"]);
  assert.match(await card(page), /degraded: gone was set down.*placed: gw asked/s);
  assert.equal(await page.locator(".track i").count(), 1);
});

onPage("all of it can be done by keyboard", city, {}, async (page) => {
  while (!(await page.evaluate(() => document.activeElement.id === "search"))) await page.keyboard.press("Tab");
  await page.keyboard.type("chain </SCRIPT");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  assert.equal(await page.textContent("#card:focus h3"), markup);
  assert.deepEqual(await litNames(page), ["a", "b"]);
  await page.keyboard.press("Escape");
  assert.deepEqual(await litNames(page), []);

  for (const key of ["Tab", "Tab", "Tab", "Tab", "ArrowUp", "ArrowRight", "ArrowRight", "ArrowRight", "Enter"]) await page.keyboard.press(key);
  assert.equal(await page.textContent("#card h3"), "b", "b lies farthest east, past the date line.");
});

onPage("on a phone a tap chooses a site", city, PHONE, async (page) => {
  await page.touchscreen.tap(...(await middleOf(page, "circle.down")));
  assert.match(await card(page), /^gone.*set by an operator.*lost stops/s);
});

onPage("among 1,464 sites a search zooms in far enough to name one", large, {}, async (page) => {
  assert.equal(await page.locator("circle").count(), 1464);
  await page.fill("#search", "mast-1");
  assert.match(await page.innerText("#matches"), /^mast-1 site.*And 567 more/s);
  await page.keyboard.press("Enter");
  assert.deepEqual(await litNames(page), ["mast-1"]);
  assert.ok((await page.locator("#names text").count()) > 5);
});

onPage("and a domain of them lights up on a phone", large, PHONE, async (page) => {
  await page.tap("#card bdi:text-is('ring-2')");
  assert.equal(await page.locator("circle.lit").count(), 488);
});

onPage("with no positions the sites stand in rows", plain, {}, async (page) => {
  assert.deepEqual(await page.locator("#names text").allTextContents(), ["a", "b", "c", "d"]);
  await page.mouse.move(...(await middleOf(page, "circle[data-site='2']")));
  assert.match(await page.textContent("#tip"), /^c: site, up/);
  await page.fill("#search", "nothing like it");
  assert.equal(await page.innerText("#matches"), "Nothing matches.");
});
