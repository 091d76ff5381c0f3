// Arrive at a link's target with its folds open, and go Back to where the reader was.
// A browser remembers a distance from the top, which folds and typesetting both change.
(() => {
  const all = (selector) => [...document.querySelectorAll(`:is(article, #ab-results) :is(${selector})`)];
  const blocks = () => all("h1, h2, h3, p, tr, dt, li, pre, div.math, summary, .ab-panels");
  const stops = () => all("a, summary, button, input");
  const folds = all("details");
  let settled = false;
  history.scrollRestoration = "manual";

  function remember() {
    if (!settled) return;
    const tops = blocks().map((one) => one.checkVisibility?.() !== false && one.getBoundingClientRect().top);
    const first = tops.findIndex((top) => top > 0);
    const block = first < 0 ? tops.findLastIndex(Boolean) : first;
    const focus = stops().findIndex((one) => one.matches(":focus-visible")); // by keyboard
    const place = { block, top: tops[block], focus, open: folds.map((fold) => fold.open) };
    history.replaceState({ ...history.state, place }, "");
  }

  function restore({ block, top, focus, open }) {
    folds.forEach((fold, n) => (fold.open = open[n]));
    stops()[focus]?.focus({ preventScroll: true });
    const now = blocks()[block]?.getBoundingClientRect().top;
    scrollBy({ top: now - top || 0, behavior: "instant" });
  }

  const target = () => document.getElementById(decodeURIComponent(location.hash.slice(1)));

  function reveal() {
    const goal = target();
    if (!goal) return;
    for (const fold of folds) if (fold.contains(goal)) fold.open = true;
    // An equation or a passage needs the lines before it.
    const small = goal.tagName !== "SECTION" && goal.offsetHeight < innerHeight / 2;
    goal.scrollIntoView({ block: small ? "center" : "start", behavior: "instant" });
    // What a search found may be far down a cell, or off to the side.
    const mark = goal.tagName !== "SECTION" && goal.querySelector("mark");
    if (mark) mark.scrollIntoView({ block: small ? "nearest" : "center", behavior: "instant" });
    // Tab goes on from here, and not from the top or from the button of a drawer.
    if (!goal.hasAttribute("tabindex") && goal.tabIndex < 0) goal.tabIndex = -1;
    goal.focus({ preventScroll: true });
  }

  const arrive = () => (history.state?.place ? restore(history.state.place) : reveal());

  // A search names the words that it found, in a passage or in the title above it.
  const found = new URLSearchParams(location.search).get("find");
  if (found !== null && target()) {
    const hit = target();
    const title = hit.closest("details, .admonition, section")?.firstElementChild;
    const parts = hit.matches("section") ? [] : [hit, hit.matches("dt") && hit.nextElementSibling];
    for (const part of [...parts, title].filter(Boolean)) {
      bookWords.mark(part, new Set(found.split(" ")));
    }
  }

  let moved = false; // a reader who has started to scroll is left alone
  for (const kind of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    addEventListener(kind, () => (moved = true), { once: true, passive: true });
  }
  arrive();
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await window.bookResults;
    await document.fonts.ready;
    if (!moved) arrive();
    settled = true;
    document.documentElement.dataset.settled = "";
  });

  let timer = 0;
  addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(remember, 300);
  });
  addEventListener("popstate", () => clearTimeout(timer));
  addEventListener("hashchange", arrive);
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href]");
    if (!link || event.defaultPrevented) return;
    if (link.href === location.href) requestAnimationFrame(reveal); // no hashchange
    else remember();
  });
})();
