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

  // What was meant: "what is alpha?" asks for alpha, and `ab.sweep` for sweep.
  const ASKING = /^(?:what(?: is|['’]s| does)|(?:meaning|definition) of|define) (?=\S)| mean\?$|\?$/gi;
  const PREFIX = /(?<![\w.])(?:ab|asymbook)\.(?=\w)|^(?:def|class) (?=\w+(?:\(|$))/g;
  const asked = query.replace(ASKING, "").replace(/[`$]/g, "").trim();
  const meant = asked.replace(PREFIX, "");
  const name = meant.replace(/\(.*/, "").trim(); // without arguments
  const symbol = name.normalize("NFKD").replace(/[\\{}_^\s]/g, "");

  const once = (work, known = new Map()) => (x) => known.get(x) ?? known.set(x, work(x)).get(x);
  const stemmer = new Stemmer();
  const [keyOf, keysOf] = [once(bookWords.key), once(bookWords.keys)];
  const wordsIn = (text) => text.match(bookWords.pattern) ?? [];
  const prose = (pieces) => pieces.filter((_, n) => n % 2 === 0).join(" ");
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

  // How well a passage defines the name: 0 if not at all. The meaning of a symbol comes
  // before a function of the same name, unless the query is written as code.
  function defines(passage) {
    const lower = (text) => text.toLowerCase();
    const has = (forms, fold = String) => forms?.some((form) => fold(form) === fold(symbol));
    const code = passage.code && `.${lower(passage.code)}`.endsWith(`.${lower(name)}`);
    const ranks = [
      code && (asked !== meant || name !== meant || name.includes(".")) && passage.inPackage,
      has(passage.is) || (has(passage.inCode) && !name.includes("\\")),
      has(passage.resembles),
      has(passage.mentions),
      has(passage.is, lower) || has(passage.inCode, lower),
      has(passage.resembles, lower),
      code && (asked !== name || name.includes("_")),
    ];
    return ranks.includes(true) ? ranks.length - ranks.indexOf(true) : 0;
  }
  const hits = bookIndex.flatMap((page) =>
    page.passages.map((passage) => ({ page, passage, rank: defines(passage) })),
  );
  // The equation that introduces a symbol follows its meaning.
  const [first] = hits.filter((hit) => hit.rank).sort((a, b) => b.rank - a.rank);
  for (const hit of hits) if (first?.passage.see?.includes(hit.passage.id)) hit.rank = first.rank - 0.5;

  // A word scores 1 for the term itself, and less for a form of it or a word that it starts.
  function likeness(term) {
    const stem = stemmer.stemWord(term);
    return once((key) => {
      if (key === term) return 1;
      if (stemmer.stemWord(key) === stem) return 0.8;
      return /^\p{L}{3}/u.test(term) && key.startsWith(term) ? 0.5 : 0;
    });
  }
  // The keys in a text that answer a typed word, and the best score. The parts of a
  // compound may stand apart, in order: "saddle-point" finds "saddle point".
  function finder(word) {
    const whole = likeness(keyOf(word));
    const parts = bookWords.parts(word).map(keyOf);
    const last = likeness(parts.pop());
    return (words) => {
      const keys = words.flatMap(keysOf).filter(whole);
      if (keys.length || !parts.length) return { keys, score: Math.max(0, ...keys.map(whole)) };
      const row = words.flatMap(bookWords.parts).map(keyOf);
      const end = row.findIndex((key, n) => last(key) && parts.every((part, k) => part === row[n - parts.length + k]));
      return end < 0 ? { keys, score: 0 } : { keys: [...parts, row[end]], score: last(row[end]) };
    };
  }
  const typed = wordsIn(first ? name : meant);
  const telling = typed.filter((word) => !stopwords.includes(word.toLowerCase()));
  const terms = (telling.length ? telling : typed).map(finder);
  const answersIn = (text, words = wordsIn(text)) => terms.map((term) => term(words));
  const scoresIn = (text) => answersIn(text).map((answer) => answer.score);
  const inOrder = (words) => words.flatMap(bookWords.parts).map(keyOf).join(" ");

  // Every term must be in the passage or its heading, and at least one in the passage.
  function worth({ text, symbols = "", stressed = "", code, under }) {
    const own = scoresIn(`${prose(text)} ${symbols} ${stressed}`);
    if (!sum(own)) return 0;
    const above = scoresIn(prose(under));
    if (own.some((score, n) => !score && !above[n])) return 0;
    const phrase = typed.length > 1 && inOrder(wordsIn(prose(text))).includes(inOrder(typed));
    const stress = sum(scoresIn(stressed)) / Math.sqrt(wordsIn(stressed).length || 1);
    // A chapter's function `tilt` comes after the glossary's tilt, and before other mentions.
    return sum(own) + sum(above) / 4 + 2 * phrase + 2 * (stress || (code === name) * 0.6);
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
    const answers = answersIn(`${prose(passage.text)} ${prose(passage.under)}`);
    const keys = new Set(answers.flatMap((answer) => answer.keys));
    const link = element("a", ...shown(page.title));
    if (prose(passage.under) !== prose(page.title)) link.append(" › ", ...shown(passage.under));
    link.href = `${page.address}?${new URLSearchParams({ find: [...keys].join(" ") })}#${passage.id}`;
    const item = element("li", link);
    if (prose(passage.text) !== prose(passage.under)) {
      const sentences = extract(passage.text);
      const words = element("p", ...sentences.flatMap((one) => [...shown(one), " "]));
      // A displayed equation may cut a sentence in two.
      const isRow = prose(passage.text).includes(" — ");
      if (!isRow && /^[a-z]+ /.test(sentences[0][0])) words.prepend("… ");
      if (!isRow && /[\p{L},:]$/u.test(sentences.at(-1).at(-1))) words.append("…");
      item.append(words);
    }
    bookWords.mark(item, keys);
    return item;
  }

  // Definitions of one rank keep the book's order, with the package before the chapters.
  const found = hits
    .map((hit) => ({ ...hit, worth: hit.rank ? Number("inPackage" in hit.passage) : worth(hit.passage) }))
    .filter((hit) => hit.rank || hit.worth)
    .sort((a, b) => b.rank - a.rank || b.worth - a.worth);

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
  more.addEventListener("click", async () => {
    const next = list.children.length;
    const total = next + AT_A_TIME;
    history.replaceState({ ...history.state, total }, ""); // for Back
    await showUpTo(total);
    list.children[next]?.querySelector("a").focus(); // or Tab would skip the new results
  });
  addEventListener("DOMContentLoaded", () => {
    window.bookResults = showUpTo(history.state?.total ?? AT_A_TIME);
  });
})();
