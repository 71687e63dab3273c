"""A made-up language with what real ones have, from which treebanks of any size can be drawn.

Nouns take a suffix for number and case, and adjectives agree with them. The order of phrases is
free, and an object's adjective may stray across the verb. `zu` is the two words `za lu`, and the
noun `po ra` has a space in it.
"""

import random
from typing import NamedTuple

NOUNS = ["kal", "mir", "dov", "sel", "tun", "bar", "gol", "nim", "vex", "rud", "hal", "pem"]
ADJECTIVES = ["fin", "dur", "lop", "wes"]
VERBS = ["skab", "trel", "plom", "drin", "frud"]
CASES = {"Nom": "", "Acc": "ot", "Loc": "eb"}
NUMBERS = {"Sing": "", "Plur": "ik"}
TENSES = {"Pres": "a", "Past": "ude"}


class Word(NamedTuple):
    """`name` and `head` say which word depends on which, whatever their order."""

    form: str
    lemma: str
    upos: str
    features: str
    name: str
    head: str | None
    relation: str


def inflected(stem, upos, case, number, name, head, relation):
    form = stem + NUMBERS[number] + CASES[case]
    return Word(form, stem, upos, f"Case={case}|Number={number}", name, head, relation)


def phrase(chance, relation, case, nouns):
    number = chance.choice(list(NUMBERS))
    words = [inflected(chance.choice(nouns), "NOUN", case, number, relation, "verb", relation)]
    if chance.random() < 0.5:
        stem = chance.choice(ADJECTIVES)
        words.insert(0, inflected(stem, "ADJ", case, number, f"{relation}'s", relation, "amod"))
    return words


def words_of(chance, nouns):
    stem, tense = chance.choice(VERBS), chance.choice(list(TENSES))
    verb = [Word(stem + TENSES[tense], stem, "VERB", f"Tense={tense}", "verb", None, "root")]
    subject, target = phrase(chance, "nsubj", "Nom", nouns), phrase(chance, "obj", "Acc", nouns)
    if len(target) > 1 and chance.random() < 0.6:
        verb, target = [target[0], *verb, target[1]], []
    phrases = [subject, verb, target]
    if chance.random() < 0.5:
        article = [Word("lu", "lu", "DET", "_", "the", "obl", "det")] * (chance.random() < 0.5)
        place = phrase(chance, "obl", "Loc", nouns)
        phrases.append([Word("za", "za", "ADP", "_", "at", "obl", "case"), *article, *place])
    chance.shuffle(phrases)
    stop = Word(".", ".", "PUNCT", "_", "stop", "verb", "punct")
    return [*(word for words in phrases for word in words), stop]


def conllu_of(words, number=1, spaces=True, text=True):
    places = {None: 0} | {word.name: place for place, word in enumerate(words, 1)}
    lines, written = [], ""
    for place, word in enumerate(words, 1):
        following = words[place].form if place < len(words) else ""
        is_joined = following == "." or not spaces
        misc = "SpaceAfter=No" if is_joined else "_"
        if (word.form, following) == ("za", "lu"):
            lines.append(f"{place}-{place + 1}\tzu\t_\t_\t_\t_\t_\t_\t_\t{misc}")
            written += "zu" + " " * spaces
        if "lu" in (word.form, following):
            misc = "_"
        else:
            written += word.form + " " * (not is_joined)
        tags = word.upos, word.upos[0].lower() + word.upos[-1].lower()
        row = place, word.form, word.lemma, *tags, word.features, places[word.head], word.relation
        lines.append("\t".join(map(str, (*row, "_", misc))))
    comments = [f"# sent_id = {number}", *[f"# text = {written.strip()}"] * text]
    return "\n".join([*comments, *lines]) + "\n\n"


def treebank(size, seed=0, nouns=(*NOUNS, "po ra"), **writing):
    """One noun in ten is new, as in real text."""
    chance = random.Random(seed)
    sentences = []
    for number in range(1, size + 1):
        rare = "".join(chance.choice(letters) for letters in ("bdfgmps", "aeiou", "lmnr", "dgsz"))
        sentences.append(conllu_of(words_of(chance, [*nouns, rare]), number, **writing))
    return "".join(sentences)


def raw_text(conllu, between=" "):
    return between.join(line[9:] for line in conllu.split("\n") if line.startswith("# text = "))
