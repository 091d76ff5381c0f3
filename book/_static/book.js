// This file runs before MathJax reads its settings.
if (window.MathJax) {
  // Tab would stop at every formula. The menu of a formula can switch that on again.
  MathJax.options = { ...MathJax.options, menuOptions: { settings: { inTabOrder: false } } };
  // Centring a numbered equation leaves the number's width empty on its left too, which
  // a phone cannot spare.
  if (matchMedia("(max-width: 600px)").matches) MathJax.chtml = { displayAlign: "left" };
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

// A slider is no use with its figure off the screen. Where both do not fit, it wins.
document.addEventListener("focusin", ({ target }) => {
  if (!target.matches("input[type=range]:focus-visible")) return;
  for (const part of [target.closest(".ab-figure, .live-market"), target]) {
    part?.scrollIntoView({ block: "nearest", behavior: "instant" });
  }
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
