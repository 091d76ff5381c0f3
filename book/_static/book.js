// Centring a numbered equation leaves the number's width empty on its left too, which
// a phone cannot spare. This file runs before MathJax reads its settings.
if (window.MathJax && matchMedia("(max-width: 600px)").matches) {
  MathJax.chtml = { displayAlign: "left" };
}

// A line may break beside a formula, which would strand its bracket or its comma.
for (const formula of document.querySelectorAll("article span.math")) {
  const before = formula.previousSibling;
  const after = formula.nextSibling ?? formula.closest("strong, em")?.nextSibling;
  const parts = [formula];
  if (before instanceof Text && before.data.endsWith("(")) {
    parts.unshift(before.splitText(before.length - 1));
  }
  const marks = after instanceof Text && after.data.match(/^[.,;:?)]+/);
  if (marks) {
    after.splitText(marks[0].length);
    parts.push(after);
  }
  if (parts.length === 1) continue;
  const pair = Object.assign(document.createElement("span"), { className: "ab-pair" });
  formula.before(pair);
  pair.append(...parts);
}

// An equation that is a little too wide for a phone shrinks to fit.
const SMALLEST = 0.78;
function fitEquations() {
  const all = [...document.querySelectorAll("article div.math")];
  for (const box of all) box.style.removeProperty("--ab-fit");
  const shares = all.map((box) => box.clientWidth / box.scrollWidth);
  all.forEach((box, n) => {
    if (shares[n] < 1) box.style.setProperty("--ab-fit", Math.max(0.98 * shares[n], SMALLEST));
  });
}

// A shadow at the edge says that there is more to the right.
function showIfMore(box) {
  box.classList.toggle("ab-more", box.scrollLeft + box.clientWidth < box.scrollWidth - 2);
}
document.addEventListener("scroll", ({ target }) => target.matches?.("article *") && showIfMore(target), true);

// Whatever scrolls sideways must be reachable by keyboard.
function markScrollers() {
  for (const formula of document.querySelectorAll("article span.math:not(.ab-wide)")) {
    if (formula.closest("table")) continue; // its cell makes room, and the table scrolls
    const room = formula.closest("p, li, figcaption")?.clientWidth;
    if (room && formula.offsetWidth > room - 8) formula.classList.add("ab-wide");
  }
  const boxes = "div.math, .ab-wide, pre, .highlight, .output, .pst-scrollable-table-container";
  for (const box of document.querySelectorAll(`article :is(${boxes})`)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    showIfMore(box);
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  // Opening a fold changes the article's height, and turning a phone its width.
  const article = document.querySelector("article");
  if (!article) return; // the search page
  fitEquations();
  new ResizeObserver(() => requestAnimationFrame(markScrollers)).observe(article);
  let width = innerWidth;
  addEventListener("resize", () => {
    if (innerWidth !== width) fitEquations();
    width = innerWidth;
  });
  article.addEventListener("toggle", fitEquations, true);
});

// On paper a derivation cannot be clicked open. Solutions print as the reader left them.
// Paper is white, so it takes the light theme.
let openedForPrint = [];
let themeOnScreen = null;
addEventListener("beforeprint", () => {
  themeOnScreen ??= document.documentElement.dataset.theme;
  document.documentElement.dataset.theme = "light";
  openedForPrint = [...document.querySelectorAll("details.sd-dropdown:not([open])")].filter(
    (fold) => !/^(Solution|Answer)/.test(fold.querySelector("summary").textContent.trim()),
  );
  for (const fold of openedForPrint) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of openedForPrint) fold.open = false;
  if (themeOnScreen) document.documentElement.dataset.theme = themeOnScreen;
  themeOnScreen = null;
});
