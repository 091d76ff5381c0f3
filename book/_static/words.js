// How a text is cut into words, for the search and for marking what it found.
const bookWords = {
  pattern: /[\p{L}\p{M}\p{N}]+(?:[-_+][\p{L}\p{M}\p{N}]+|(?<=\d)\.\d+)*/gu,

  // "Cramér" is found as "cramer", and "on-line" as "online".
  key: (word) => word.normalize("NFKD").replace(/[\p{M}_-]/gu, "").toLowerCase(),

  // A compound is found by its parts too.
  keys: (word) => [...new Set([word, ...word.split(/[-_]/)].map(bookWords.key))],

  // Wrap in <mark> each word under `root` that has one of the keys in the set `wanted`.
  mark(root, wanted) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts) {
      if (text.parentElement.closest(".math, script, style, pre, mark")) continue;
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
