// Where the theme's own scripts go wrong. This file runs before them.

// With site data blocked, the mere mention of storage throws, and none of the theme's
// buttons gets set up. They get a store that lasts as long as the page.
for (const name of ["localStorage", "sessionStorage"]) {
  try {
    window[name].getItem("mode");
  } catch {
    const kept = new Map();
    const value = {
      getItem: (key) => kept.get(key) ?? null,
      setItem: (key, text) => void kept.set(key, String(text)),
      removeItem: (key) => void kept.delete(key),
    };
    Object.defineProperty(window, name, { value });
  }
}

document.addEventListener(
  "click",
  (event) => {
    // A drawer would stay open over the section that was chosen in it.
    const link = event.target.closest("a[href]");
    link?.closest("#pst-primary-sidebar-modal, #pst-secondary-sidebar-modal")?.close();

    // The sidebar shows from 960 px, but its button takes it for a drawer up to 992.
    const between = matchMedia("(min-width: 960px) and (max-width: 991.98px)").matches;
    if (between && event.target.closest(".primary-toggle")) {
      event.stopPropagation();
      document.getElementById("pst-primary-sidebar").classList.toggle("pst-sidebar-hidden");
    }
  },
  true,
);
