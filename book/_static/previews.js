// Show what a link cites, in place. The build puts each preview in a <template>.
(() => {
  const GAP = 6;
  const box = Object.assign(document.createElement("aside"), { id: "ab-preview", hidden: true });
  box.setAttribute("aria-label", "Preview");
  document.body.append(box);
  let shownFor = null;
  let timer = 0;
  let touched = false;
  const loaded = new Promise((done) => addEventListener("load", done)); // and so MathJax

  const citing = (event) => event.target.closest?.("a.ab-cite, a.ab-term");

  function hide() {
    clearTimeout(timer);
    shownFor?.removeAttribute("aria-describedby");
    [shownFor, box.hidden] = [null, true];
  }

  // Below the link if there is room, and otherwise on the side that has more.
  function position() {
    const link = shownFor.getClientRects()[0];
    if (!link) return hide();
    const [above, below] = [link.top - 2 * GAP, innerHeight - link.bottom - 2 * GAP];
    box.style.cssText = "left:0; top:0";
    bookFit(box);
    const under = box.offsetHeight <= below || below >= above;
    box.style.maxHeight = `${under ? below : above}px`;
    const room = document.documentElement.clientWidth - box.offsetWidth - GAP;
    const left = Math.max(GAP, Math.min(link.left - box.offsetWidth / 3, room));
    const top = under ? link.bottom + GAP : link.top - GAP - box.offsetHeight;
    Object.assign(box.style, { left: `${left + scrollX}px`, top: `${top + scrollY}px` });
  }

  async function show(link) {
    clearTimeout(timer);
    if (link === shownFor) return;
    hide();
    shownFor = link;
    await loaded;
    await MathJax.startup.promise;
    if (link !== shownFor) return;
    const name = [...link.classList].find((one) => one.startsWith("preview-"));
    MathJax.typesetClear([box]);
    box.replaceChildren(document.getElementById(name).content.cloneNode(true));
    box.querySelectorAll("img:not([src])").forEach((image, n) => {
      image.src = document.querySelectorAll(`${link.hash} .ab-panels img`)[n].src;
    });
    box.firstElementChild.href = link.getAttribute("href");
    Object.assign(box.style, { visibility: "hidden", left: 0 });
    box.hidden = false;
    await MathJax.typesetPromise([box]);
    box.offsetWidth; // a layout asks for any font that the page has not used yet
    await document.fonts.ready;
    if (link !== shownFor) return;
    position();
    link.setAttribute("aria-describedby", box.id);
  }

  function soon(action, delay) {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  }

  document.addEventListener("pointerover", (event) => {
    if (event.pointerType !== "mouse") return;
    const link = citing(event);
    if (link) soon(() => show(link), 150);
    else if (box.contains(event.target)) clearTimeout(timer);
    else soon(() => shownFor?.matches(":focus-visible") || hide(), 300);
  });
  document.addEventListener("pointerdown", (event) => {
    touched = event.pointerType !== "mouse";
    if (!citing(event) && !box.contains(event.target)) hide();
  });
  document.addEventListener("focusin", (event) => {
    if (citing(event)?.matches(":focus-visible")) show(citing(event));
    else if (!citing(event) && !box.contains(event.target)) hide();
  });
  document.addEventListener("keydown", (event) => {
    touched = false;
    if (event.key === "Escape") hide();
  });
  // A finger cannot hover: its first tap previews, and its second follows the link.
  document.addEventListener("click", (event) => {
    const link = citing(event);
    if (link && touched && link !== shownFor) {
      event.preventDefault();
      show(link);
    } else if (event.target.closest("a")) hide();
  });
  addEventListener("resize", () => shownFor && !box.hidden && position());
})();
