// How a text is cut into words, for the search and for marking what it found.
const bookWords = {
  pattern: /[\p{L}\p{M}\p{N}]+(?:[\p{Pd}−_+][\p{L}\p{M}\p{N}]+|(?<=\d)\.\d+)*/gu,
  parts: (word) => word.split(/[\p{Pd}−_]/u),

  // British and American spellings meet in one form, which need not be a word.
  spellings: [
    [/(?<=[iy])z/g, "s"],
    [/(?<=...)our/g, "or"],
    [/(?<=cent|met|fib)(?:re(?=s?$)|r(?=ed$|ing$))/, "er"],
    [/parameteris/, "parametris"],
    [/(?<=defen|offen|licen|practi)s/, "c"],
    [/(?<=..log)ue|(?<=program)me(?=s?$)|(?<=^ag)e(?=ing)|(?<=judg|ledg)e(?=ment)/, ""],
    [/^gray/, "grey"],
    [/^skep/, "scep"],
    [/^artifact/, "artefact"],
    [/(?<=^learn|^spel)t$/, "ed"],
  ],

  // "Cramér" is found as "cramer", and "on-line" as "online".
  key(word) {
    const plain = bookWords.parts(word).join("").normalize("NFKD").replace(/\p{M}/gu, "");
    return bookWords.spellings.reduce((key, rule) => key.replace(...rule), plain.toLowerCase());
  },

  // A compound is found by its parts too.
  keys: (word) => [...new Set([word, ...bookWords.parts(word)].map(bookWords.key))],

  // Wrap in <mark> each word under `root` that has one of the keys in the set `wanted`.
  mark(root, wanted) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts) {
      if (text.parentElement.closest(".math, script, style, mark")) continue;
      if (text.parentElement.matches("pre, pre :not(.nf, .nc, .fm)")) continue; // but a name defined
      for (const word of [...text.data.matchAll(bookWords.pattern)].reverse()) {
        if (!bookWords.keys(word[0]).some((key) => wanted.has(key))) continue;
        const range = new Range();
        range.setStart(text, word.index);
        range.setEnd(text, word.index + word[0].length);
        range.surroundContents(document.createElement("mark"));
      }
    }
  },
};
