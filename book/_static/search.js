// The search page. `bookIndex` lists every passage, as words and TeX by turns.
(() => {
  const AT_A_TIME = 20;
  const query = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  const field = document.querySelector(".bd-search-container input[name=q]");
  const [count, list, more] = ["count", "results", "more"].map((name) =>
    document.getElementById(`ab-${name}`),
  );
  field.value = query;
  if (!query) return field.focus();

  const stemmer = new Stemmer();
  const wordsIn = (text) => text.match(bookWords.pattern) ?? [];
  const keysIn = (text) => wordsIn(text).flatMap(bookWords.keys);
  const prose = (pieces) => pieces.filter((_, n) => n % 2 === 0).join(" ");

  const typed = wordsIn(query).map(bookWords.key);
  const telling = typed.filter((key) => !stopwords.includes(key));
  // Each term scores a word: 1 for a form of itself, and less for a word that it starts.
  const terms = (telling.length ? telling : typed).map((term) => {
    const [stem, scores] = [stemmer.stemWord(term), new Map()];
    const score = (key) => {
      if (key === term) return 1;
      if (stemmer.stemWord(key) === stem) return 0.8;
      return /^\p{L}{3}/u.test(term) && key.startsWith(term) ? 0.5 : 0;
    };
    return (key) => scores.get(key) ?? scores.set(key, score(key)).get(key);
  });
  const scoresIn = (text) => {
    const keys = keysIn(text);
    return terms.map((term) => Math.max(0, ...keys.map(term)));
  };
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

  // Every term must be in the passage or its heading, and at least one in the passage.
  function worth({ text, symbols, stressed, under }) {
    const own = scoresIn(`${prose(text)} ${symbols} ${stressed}`);
    if (!sum(own)) return 0;
    const above = scoresIn(prose(under));
    if (own.some((score, n) => !score && !above[n])) return 0;
    const inOrder = wordsIn(prose(text)).map(bookWords.key).join(" ");
    const phrase = typed.length > 1 && inOrder.includes(typed.join(" "));
    const stress = sum(scoresIn(stressed)) / Math.sqrt(wordsIn(stressed).length || 1);
    return sum(own) + sum(above) / 4 + 2 * phrase + 2 * stress;
  }

  // The sentence with the most hits, and the next one too if it is short.
  function extract(pieces) {
    const sentences = [[]];
    pieces.forEach((piece, n) => {
      const [first, ...rest] = n % 2 ? [piece] : piece.split(/(?<=\p{L}{2}[.?]) (?=\p{Lu})/u);
      sentences.at(-1).push(first);
      sentences.push(...rest.map((start) => [start]));
    });
    const scores = sentences.map((sentence) => sum(scoresIn(prose(sentence))));
    if (!sum(scores)) return sentences.slice(0, 3); // the hit is a symbol, or in the heading
    const best = scores.indexOf(Math.max(...scores));
    return sentences.slice(best, best + (prose(sentences[best]).length < 90 ? 2 : 1));
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }
  const shown = (pieces) =>
    pieces.map((piece, n) =>
      n % 2 ? Object.assign(element("span", `\\(${piece}\\)`), { className: "math" }) : piece,
    );

  function result({ page, passage }) {
    const keys = keysIn(`${prose(passage.text)} ${prose(passage.under)}`);
    const hits = new Set(keys.filter((key) => terms.some((term) => term(key))));
    const link = element("a", ...shown(page.title));
    if (prose(passage.under) !== prose(page.title)) link.append(" › ", ...shown(passage.under));
    link.href = `${page.address}?${new URLSearchParams({ find: [...hits].join(" ") })}#${passage.id}`;
    const item = element("li", link);
    if (prose(passage.text) !== prose(passage.under)) {
      const sentences = extract(passage.text);
      const words = element("p", ...sentences.flatMap((one) => [...shown(one), " "]));
      // A displayed equation may cut a sentence in two.
      if (/^[a-z]+ /.test(sentences[0][0])) words.prepend("… ");
      const isRow = prose(passage.text).includes(" — ");
      if (!isRow && /[\p{L},:]$/u.test(sentences.at(-1).at(-1))) words.append("…");
      item.append(words);
    }
    bookWords.mark(item, hits);
    return item;
  }

  const found = bookIndex
    .flatMap((page) => page.passages.map((passage) => ({ page, passage, worth: worth(passage) })))
    .filter((hit) => hit.worth)
    .sort((a, b) => b.worth - a.worth);

  async function showUpTo(total) {
    await MathJax.startup.promise;
    const items = found.slice(list.children.length, total).map(result);
    list.append(...items);
    await MathJax.typesetPromise(items);
    more.hidden = total >= found.length;
    count.textContent = found.length
      ? `${found.length} ${found.length > 1 ? "passages" : "passage"} for “${query}”.`
      : `Nothing for “${query}”. Try fewer words, or look in the glossary for our name for it.`;
  }
  more.addEventListener("click", () => {
    const total = list.children.length + AT_A_TIME;
    history.replaceState({ ...history.state, total }, ""); // for Back
    showUpTo(total);
  });
  addEventListener("DOMContentLoaded", () => {
    window.bookResults = showUpTo(history.state?.total ?? AT_A_TIME);
  });
})();
