// Moving through a tree with the keyboard.

import { say } from "./dom.js";
import { choose, chooseWord, chosenPhrase, chosenSpan, draft, editor, hasPhrases, isDoubtful } from "./editor.js";

const clamp = (word) => Math.max(0, Math.min(word, draft().words.length - 1));

/** `step` is 1 for right, which is towards the start of a sentence that is read from the right. */
export function sideways(step, extend = false) {
  const forward = editor.sheet.right_to_left ? -step : step;
  const span = chosenSpan();
  if (!span) return chooseWord(clamp(forward > 0 ? 0 : Infinity));
  const [first, last] = [span[0], span[1] - 1];
  const ends = forward > 0 ? { word: last, anchor: first } : { word: first, anchor: last };
  if (!extend || !hasPhrases()) return chooseWord(clamp(ends.word + forward));
  const { word, anchor } = chosenPhrase() ? ends : editor.chosen;
  chooseWord(clamp(word + forward), anchor);
}

export const toEnd = (word) => chooseWord(clamp(word));

export function up() {
  const { phrases, words } = draft();
  if (!editor.chosen) return hasPhrases() && phrases.length ? choose({ phrase: 0 }) : chooseWord(words.findIndex((w) => w.head === null));
  if (!hasPhrases()) return chooseWord(words[editor.chosen.word].head ?? editor.chosen.word);
  const [start, end] = chosenSpan();
  const above = phrases.slice(0, editor.chosen.phrase);
  const phrase = above.findLastIndex((each) => each.start <= start && end <= each.end);
  if (phrase >= 0) choose({ phrase });
}

export function down() {
  const { phrases, words } = draft();
  if (!editor.chosen) return chooseWord(0);
  const [start] = chosenSpan();
  if (!hasPhrases()) {
    const modifier = words.findIndex((word) => word.head === start);
    return modifier >= 0 && chooseWord(modifier);
  }
  const next = editor.chosen.phrase + 1;
  return phrases[next]?.start === start ? choose({ phrase: next }) : chooseWord(start);
}

/** From the most doubtful part to the least. */
export function doubtfulParts() {
  const parts = [
    ...draft().phrases.map((part, phrase) => [part, { phrase }]),
    ...draft().words.map((part, word) => [part, { word, anchor: word }]),
  ];
  return parts.filter(([part]) => isDoubtful(part)).sort(([a], [b]) => a.confidence - b.confidence);
}

export function toDoubtful() {
  const doubtful = doubtfulParts();
  if (!doubtful.length) return say("nothing here is marked as doubtful");
  const at = doubtful.findIndex(([, part]) => JSON.stringify(part) === JSON.stringify(editor.chosen));
  choose(doubtful[(at + 1) % doubtful.length][1]);
}
