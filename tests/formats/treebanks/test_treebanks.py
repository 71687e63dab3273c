import io

import pytest

from parser.core import limits
from parser.core.errors import InputError
from parser.formats.treebanks.records import decode, read_entries, read_treebank
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.heads import ENGLISH

OWLS = "(S (NP-SBJ (NNS Owls))\n  (VP (VBP hoot)\n    (NP (-NONE- *))))"
RECORD = "(TOP (S (NP-SBJ (NNS Owls)) (VP (VBP hoot) (NP (-NONE- *)))))"
ONE_LINE = " ".join(OWLS.split())
LAYOUTS = [
    OWLS,
    ONE_LINE,
    f"( {ONE_LINE} )",
    f"(ROOT\n  {OWLS})\n",
    f"(TOP {OWLS})",
    f"(\n  {OWLS}\n)",
    "\t" + f"({OWLS})".replace("\n", "\n\t"),
]
UNINDENTED = f"( {OWLS})".replace("  ", "")
ROWS = [
    "# text = Owls don't go",
    "1\tOwls\towl\tNOUN\tNNS\t_\t4\tnsubj\t_\t_",
    "2-3\tdon't\t_\t_\t_\t_\t_\t_\t_\t_",
    "2\tdo\tdo\tAUX\t_\t_\t4\taux\t_\t_",
    "3\t_\tnot\tPART\tRB\t_\t4\tadvmod\t_\t_",
    "3.1\tgo\tgo\tVERB\tVB\t_\t_\t_\t4:conj\t_",
    "4\tgo on\tgo\tVERB\tVB\t_\t0\troot\t_\t_",
]
SENTENCE = "\n".join(ROWS)


def texts(text, **options):
    return [record.text for record in read_treebank(io.StringIO(text), **options)[1]]


@pytest.mark.parametrize("skip", [None, pytest.fail])
@pytest.mark.parametrize("between", ["\n", "\n\n", " ", "", "\n# a note (see 2)\n"])
@pytest.mark.parametrize(
    "tree",
    [
        *LAYOUTS,
        UNINDENTED,
        OWLS.replace("  ", ""),
        f"( (TOP {ONE_LINE}))",
        ONE_LINE.replace("(", "( "),
    ],
)
def test_a_record_does_not_depend_on_layout(tree, between, skip):
    header = "*x* Copyright (C) 1995 *x*\n(c) An owl treebank, version 2 (draft)\n\n"
    assert texts(header + between.join([tree] * 5), skip=skip) == [RECORD] * 5


FAULTS = {
    "cut off": lambda tree: tree.rstrip()[:-1].rstrip(),
    "cut off before": lambda tree: tree[: tree.index("hoot")],
    "too many|outside": lambda tree: tree.replace("Owls)", "Owls)))"),
    "bracket too many": lambda tree: tree.rstrip() + ")",
    "more than one word": lambda tree: tree.replace("Owls", "Port Elm"),
    "no tag of its own": lambda tree: tree.replace("(NNS Owls)", "the (NNS Owls)"),
    "'the' has no tag": lambda tree: tree.replace("(NNS Owls)", "(NNS Owls) the"),
    "both a tag and a word": lambda tree: tree.replace("(VBP hoot)", "(hoot)"),
    "no label": lambda tree: tree.replace("(VP ", "("),
}


@pytest.mark.parametrize("place", [0, 1, 5])
@pytest.mark.parametrize("cause", FAULTS)
@pytest.mark.parametrize("tree", LAYOUTS)
def test_a_bad_tree_is_placed_and_takes_no_other_with_it(tree, cause, place):
    trees = [tree] * 5
    trees.insert(place, FAULTS[cause](tree))
    first = place * (tree.count("\n") + 1) + 1
    errors = []
    assert texts("\n".join(trees), skip=errors.append) == [RECORD] * 5
    with pytest.raises(InputError, match=cause) as caught:
        texts("\n".join(trees))
    assert len(errors) == 1
    for error in (errors[0], caught.value):
        assert first <= error.line <= first + tree.count("\n")


@pytest.mark.parametrize("cause", ["cut off", "too many|outside", "more than one word"])
def test_a_bad_tree_in_a_file_without_indentation(cause):
    errors = []
    trees = [UNINDENTED, FAULTS[cause](UNINDENTED), UNINDENTED]
    assert texts("\n".join(trees), skip=errors.append) == [RECORD] * 2
    assert len(errors) == 1


def test_one_trees_missing_bracket_is_not_made_up_by_anothers_extra_one():
    errors = []
    trees = [ONE_LINE] * 3 + [ONE_LINE[:-1], ONE_LINE, ONE_LINE + ")"]
    assert texts("\n".join(trees), skip=errors.append) == [RECORD] * 4
    assert [error.line for error in errors] == [4, 6]


def test_a_cut_off_wrapper_does_not_swallow_trees_that_have_none():
    errors = []
    trees = [ONE_LINE, RECORD[:-1], ONE_LINE, ONE_LINE]
    assert texts("\n".join(trees), skip=errors.append) == [RECORD] * 3
    assert [error.line for error in errors] == [2]


def test_a_bad_tree_among_others_on_its_line():
    errors = []
    assert texts(f"{RECORD} {RECORD[:-2]} {RECORD}", skip=errors.append) == [RECORD] * 2
    assert len(errors) == 1


def test_a_damaged_first_tree_is_not_taken_for_a_header():
    with pytest.raises(InputError, match="line 1"):
        texts(f"{ONE_LINE[1:]}\n{ONE_LINE}")


def test_trees_without_words_are_skipped_and_counted():
    lines = []
    text = f"( (NP (-NONE- *)))\n{ONE_LINE}\n(())\n(TOP)"
    assert texts(text, wordless=lines.append) == [RECORD]
    assert lines == [1, 3, 4]


def test_entries_show_failed_parses_and_blank_lines():
    entries = list(read_entries(io.StringIO(f"\n(())\n{OWLS}\n\n")))
    assert [(e.line, e.text) for e in entries] == [(1, ""), (2, "(())"), (3, OWLS), (6, "")]
    assert [entry.tree() is None for entry in entries] == [True, True, False, True]


def nested(depth):
    return "(TOP " + "(S " * (depth - 2) + "(NN owl)" + ")" * (depth - 1)


def test_a_tree_at_the_nesting_limit_decodes():
    assert decode(BRACKETS, texts(nested(limits.NESTING))[0], ENGLISH).words == ["owl"]


@pytest.mark.parametrize(
    ("cause", "tree"),
    [
        ("nested", lambda: nested(limits.NESTING + 1)),
        ("words", lambda: "(S " + "(NN owl)" * (limits.TREEBANK_WORDS + 1) + ")"),
        ("longer", lambda: f"(S (NN {'a' * (limits.TOKEN_CHARACTERS + 1)}))"),
        ("limit", lambda: "(TOP (S\n" + f"  (NN {'a' * 1000})\n" * 2100 + "))"),
        ("limit", lambda: "(TOP (S (NN a)\n" + f"{' ' * 1000}\n" * 2100 + "  (NN b)))"),
        ("limit", lambda: "(TOP (S " + f"(NN {'a' * 4000})" * 510 + "))"),
    ],
)
def test_a_tree_past_a_limit_is_refused_alone(cause, tree):
    errors = []
    assert texts(f"{RECORD}\n{tree()}\n{RECORD}", skip=errors.append) == [RECORD] * 2
    assert [(error.line, cause in error.cause) for error in errors] == [(2, True)]


def test_words_are_counted_without_escapes():
    sentence = decode(BRACKETS, r"(TOP (NP (CD 1\/2) (NN file-LRB-s-RRB-)))", ENGLISH)
    assert sentence.words == ["1/2", "file(s)"]


@pytest.mark.parametrize(
    ("text", "look"),
    [
        ("Owls hoot (at night).\n(Larks do not.)", "plain text"),
        ("Owls/NNS hoot/VBP ./.", "tagged text"),
        ('<?xml version="1.0"?>', "XML"),
        ('{"words": []}', "JSON"),
        ("Owls\tNNS\nhoot\tVBP", "a table"),
    ],
)
def test_other_files_are_described_even_when_skipping(text, look):
    with pytest.raises(InputError, match=f"seems to be {look}"):
        texts(text, skip=print)


def test_conllu_ranges_empty_nodes_and_blanks():
    notation, records = read_treebank(io.StringIO(f"{SENTENCE}\n\n\n{SENTENCE}"))
    first, second = records
    assert (notation, first.line, second.line) == (CONLL, 1, 10)
    assert first.text == second.text == "\n".join(ROWS)
    sentence = decode(notation, first.text, ENGLISH)
    assert sentence.words == ["Owls", "do", "_", "go on"]
    assert sentence.tags == ["NNS", "AUX", "RB", "VB"]
    assert sentence.universal_tags == ["NOUN", "AUX", "PART", "VERB"]
    arcs = [(arc.head, arc.relation) for arc in sentence.arcs]
    assert arcs == [(3, "nsubj"), (3, "aux"), (3, "advmod"), (None, "root")]


@pytest.mark.parametrize("gap", ["\t", "  "])
@pytest.mark.parametrize("between", ["\n", "\n \n"])
def test_conll_x_with_a_header_eight_columns_and_two_roots(gap, between):
    rows = "1 Owls _ N NNS _ 0 ROOT\n2 . _ P . _ 0 PUNC".replace(" ", gap)
    expected = "1 Owls _ N NNS _ 0 ROOT _ _\n2 . _ P . _ 0 PUNC _ _".replace(" ", "\t")
    assert texts(f"An owl treebank\n{rows}{between}{rows}") == [expected] * 2


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("\t0\troot", "\t2\troot", 7, "cycle"),
        ("\t4\taux", "\t2\taux", 4, "cycle"),
        ("\t4\taux", "\t5\taux", 4, "has 4 words"),
        ("\t4\taux", "\t-1\taux", 4, "word's number"),
        ("3\t_\tnot", "5\t_\tnot", 5, "should be 3"),
        ("\tnot", "", 5, "10 columns"),
    ],
)
def test_a_bad_conll_sentence_is_placed_and_skipped_alone(old, new, line, cause):
    text = "\n\n".join([SENTENCE, SENTENCE.replace(old, new), SENTENCE])
    with pytest.raises(InputError, match=f"line {line + 8}: .*{cause}"):
        texts(text)
    errors = []
    assert (len(texts(text, skip=errors.append)), len(errors)) == (2, 1)


def test_rows_that_do_not_have_the_declared_columns_are_refused():
    with pytest.raises(InputError, match="columns"):
        texts(f"# global.columns = ID LEMMA FORM\n{SENTENCE}")


@pytest.mark.parametrize(
    ("corpus", "size"), [("craft", 2780), ("wsj-sample", 433), ("gum", 1575), ("ewt", 2001)]
)
def test_real_corpora_have_their_published_sizes(shared, corpus, size):
    files = (shared / "corpora" / corpus / "dev").iterdir()
    assert sum(len(list(read_treebank(file)[1])) for file in files) == size


FLAT = "(S\n(S\n(NP (NNS Owls))\n(VP (VBP hunt)))\n(CC and)\n(VP (VBP hoot))\n(. .))"
FLAT_RECORD = f"(TOP {' '.join(FLAT.split())})"
UNBALANCED = [
    lambda tree: tree[:-1],
    lambda tree: tree[:-2],
    lambda tree: tree[: tree.index("hoot")],
    lambda tree: tree + ")",
    lambda tree: tree.replace("Owls)", "Owls))))"),
    lambda tree: tree[1:],
]


@pytest.mark.parametrize("place", [0, 1, 4])
@pytest.mark.parametrize("between", ["\n", "\n\n"])
@pytest.mark.parametrize("damage", UNBALANCED)
@pytest.mark.parametrize("root", ["{}", "( {})", "(ROOT\n{})"])
def test_no_phrase_of_a_bad_unindented_tree_becomes_a_sentence(root, damage, between, place):
    trees = [root.format(FLAT)] * 4
    trees.insert(place, damage(trees[0]))
    errors = []
    assert texts(between.join(trees), skip=errors.append) == [FLAT_RECORD] * 4
    assert len(errors) == 1
    with pytest.raises(InputError) as caught:
        texts(between.join(trees))
    first = between.join([*trees[:place], ""]).count("\n") + 1
    assert first <= caught.value.line <= first + trees[place].count("\n")


def test_a_long_unindented_file_loses_only_its_bad_tree():
    errors = []
    assert len(texts("\n".join([FLAT[:-1], *[FLAT] * 7000]), skip=errors.append)) == 7000
    assert [str(error)[-14:] for error in errors] == ["(lines 1 to 7)"]


@pytest.mark.parametrize("skip", [None, pytest.fail])
def test_an_unindented_tree_may_follow_trees_of_one_line(skip):
    text = "\n".join([*[ONE_LINE] * 20, FLAT, ONE_LINE])
    assert texts(text, skip=skip) == [*[RECORD] * 20, FLAT_RECORD, RECORD]


def test_a_file_that_starts_inside_a_tree_gives_none_of_its_phrases():
    errors = []
    tail = "    (NP (NNS Larks))\n    (VP (VBP sing))))\n"
    assert texts(tail + f"( {OWLS})\n" * 2, skip=errors.append) == [RECORD] * 2
    assert len(errors) == 1


def test_comments_that_stand_alone_go_with_the_next_record():
    text = f"# a licence\n\n\n{SENTENCE}\n\n# the end\n\n"
    assert texts(text) == [f"# a licence\n{record}" for record in texts(SENTENCE)]
    with pytest.raises(InputError, match=r"line 7: .*head"):
        texts(text.replace("\t4\taux", "\t9\taux"))


def test_a_tree_that_never_closes_is_refused_before_its_input_ends():
    stream = io.StringIO(f"(S{' ' * 1000}\n" * 10_000)
    with pytest.raises(InputError, match="line 1: the tree is"):
        next(read_treebank(stream)[1])
    assert stream.tell() < 2 * limits.ENTRY_CHARACTERS
