// Save a page's source as a file, where a browser would show it as text.
for (const link of document.querySelectorAll("a.btn-download-source-button")) {
  const save = (href) => {
    const download = decodeURIComponent(link.pathname.split("/").at(-1));
    Object.assign(document.createElement("a"), { href, download }).click();
  };
  link.addEventListener("click", (event) => {
    event.preventDefault();
    if (location.protocol !== "file:") return save(link.href);
    // From a file the browser ignores `download`, so the build wraps the text in a script.
    const script = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
    const type = "application/octet-stream";
    script.onload = () => save(URL.createObjectURL(new Blob([script.file], { type })));
    document.head.append(script);
  });
}
