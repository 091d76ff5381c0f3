// What is too wide for its box is made to fit, or else shows that it goes on.
const bookFit = (() => {
  const SMALLEST = 0.78;
  const SCROLLERS = "div.math, .ab-wide, pre, .highlight, .output, .pst-scrollable-table-container";
  const overflows = (box) => box.scrollWidth > box.clientWidth;

  function shrinkEquations(root) {
    const all = [...root.querySelectorAll("div.math")];
    for (const box of all) box.style.removeProperty("--ab-fit");
    const shares = all.map((box) => box.clientWidth / box.scrollWidth);
    all.forEach((box, n) => {
      if (shares[n] < 1) box.style.setProperty("--ab-fit", Math.max(0.98 * shares[n], SMALLEST));
    });
  }

  // A table becomes a list of its rows, with each cell beside the name of its column.
  function stackTables(root) {
    const all = [...root.querySelectorAll(".pst-scrollable-table-container > table:has(thead)")];
    for (const table of all) table.classList.remove("ab-stacked");
    for (const table of all.filter((one) => overflows(one.parentElement))) {
      table.classList.add("ab-stacked");
      if (table.querySelector(".ab-column")) continue;
      for (const cell of table.querySelectorAll("tbody td")) {
        const name = Object.assign(document.createElement("span"), { className: "ab-column" });
        const heading = table.rows[0].cells[cell.cellIndex]?.querySelector("p");
        name.append(...(heading?.cloneNode(true).childNodes ?? []));
        cell.prepend(name);
      }
    }
  }

  // A shadow at the edge says that there is more to the right.
  function showIfMore(box) {
    box.classList.toggle("ab-more", box.scrollLeft + box.clientWidth < box.scrollWidth - 2);
  }
  document.addEventListener("scroll", ({ target }) => target.matches?.(SCROLLERS) && showIfMore(target), true);

  // Whatever scrolls sideways must be reachable by keyboard, and nothing else is a stop.
  function markScrollers(root) {
    for (const formula of root.querySelectorAll("span.math:not(.ab-wide)")) {
      if (formula.closest("table:not(.ab-stacked)")) continue; // its cell makes room
      const room = formula.closest("p, li, figcaption")?.clientWidth;
      if (room && formula.offsetWidth > room - 8) formula.classList.add("ab-wide");
    }
    for (const box of root.querySelectorAll(SCROLLERS)) {
      if (overflows(box)) box.tabIndex = 0;
      else if (box.tabIndex === 0) box.removeAttribute("tabindex");
      showIfMore(box);
    }
  }

  function fit(root) {
    stackTables(root);
    shrinkEquations(root);
    markScrollers(root);
  }

  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    const article = document.querySelector("article");
    if (!article) return; // the search page
    fit(article);
    document.fonts.ready.then(() => fit(article));
    // Opening a fold changes the article's height, and turning a phone its width.
    let width = article.clientWidth;
    const update = () => {
      (article.clientWidth === width ? markScrollers : fit)(article);
      width = article.clientWidth;
    };
    new ResizeObserver(() => requestAnimationFrame(update)).observe(article);
    article.addEventListener("toggle", ({ target }) => fit(target), true);
  });
  return fit;
})();
