// Keeps a page fresh: fetches it again and swaps the [data-live] regions that changed.
// The server renders everything, so no user's text is ever turned into markup here.

const PAUSE_MS = 2000;
const PATIENCE_MS = 20000;
const regionsOf = (page) => [...page.querySelectorAll("[data-live]")];

// What the server last sent, since the picture changes its own part of the page.
const rendered = new Map(regionsOf(document).map((region) => [region.id, region.outerHTML]));

function swap(region, fresh) {
  const selection = getSelection();
  const beingCopied = !selection.isCollapsed && selection.containsNode(region, true);
  if (rendered.get(region.id) === fresh.outerHTML) return true;
  if (beingCopied) return false;
  const focused = region.contains(document.activeElement) && document.activeElement.href;
  const scrolls = [...region.querySelectorAll(".scrolls")].map((box) => [box.scrollLeft, box.scrollTop]);
  rendered.set(region.id, fresh.outerHTML);
  region.replaceWith(fresh);
  fresh.querySelectorAll(".scrolls").forEach((box, index) => box.scrollTo(...(scrolls[index] ?? [0, 0])));
  [...fresh.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
  return true;
}

// Returns whether there is more to wait for.
async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.status >= 500) {
    report("stale", "Database down. Retrying…");
    return true;
  }
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const regions = regionsOf(document);
  if (!regions.length || regions.some((region) => !page.getElementById(region.id))) {
    location.reload(); // It is another page now: the job is gone, or the database is back.
    return false;
  }
  const swapped = regions.map((region) => swap(region, page.getElementById(region.id)));
  report("", "Live");
  return page.getElementById("pulse") !== null || swapped.includes(false);
}

function report(className, text) {
  const pulse = document.getElementById("pulse");
  if (pulse.textContent !== text) Object.assign(pulse, { className, textContent: text });
}

async function keepFresh() {
  do await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  while (document.hidden || (await refresh().catch(serverGone)));
  document.getElementById("pulse").remove();
}

function serverGone() {
  report("stale", "No answer. Retrying…");
  return true;
}

if (document.getElementById("pulse")) keepFresh();

for (const menu of document.querySelectorAll("form select")) {
  menu.addEventListener("change", () => menu.form.requestSubmit());
}
