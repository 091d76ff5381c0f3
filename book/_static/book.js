// Centring a numbered equation leaves the number's width empty on its left too, which
// a phone cannot spare. This file runs before MathJax reads its settings.
if (window.MathJax && matchMedia("(max-width: 600px)").matches) {
  MathJax.chtml = { displayAlign: "left" };
}

// A line may break beside a formula, which would strand its bracket or its comma.
for (const formula of document.querySelectorAll("article span.math")) {
  const [before, after] = [formula.previousSibling, formula.nextSibling];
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

// Whatever scrolls sideways must be reachable by keyboard.
function markScrollers() {
  for (const formula of document.querySelectorAll("article span.math:not(.ab-wide)")) {
    const room = formula.closest("p, li, figcaption")?.clientWidth;
    if (room && formula.offsetWidth > room - 8) formula.classList.add("ab-wide");
  }
  const boxes = "div.math, .ab-wide, pre, .highlight, .output, .pst-scrollable-table-container";
  for (const box of document.querySelectorAll(`article :is(${boxes})`)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  // Opening a fold changes the article's height, and turning a phone its width.
  const article = document.querySelector("article");
  if (!article) return; // the search page
  new ResizeObserver(() => requestAnimationFrame(markScrollers)).observe(article);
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
