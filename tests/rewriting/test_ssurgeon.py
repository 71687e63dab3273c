"""The sentence here is model-labelled."""

import io

import pytest

import parser
from countdb.errors import UsageError
from tests.rewriting.support import rewritten


def conllu(text):
    lines = (line.strip() for line in text.strip().splitlines())
    return "\n".join(line if line[0] == "#" else line.replace(" ", "\t") for line in lines) + "\n\n"


SENTENCE = conllu("""
    # sent_id = a
    # text = Owls can't eat ice cream.
    1 Owls owl NOUN NNS Number=Plur 4 nsubj 4:nsubj|4.1:nsubj _
    2-3 can't _ _ _ _ _ _ _ _
    2 ca can AUX MD _ 4 aux 4:aux _
    3 n't not PART RB _ 4 advmod 4:advmod _
    4 eat eat VERB VB _ 0 root 0:root _
    4.1 eat eat VERB VB _ _ _ 4:conj _
    5 ice ice NOUN NN _ 6 compound 6:compound _
    6 cream cream NOUN NN _ 4 obj 4:obj SpaceAfter=No
    7 . . PUNCT . _ 4 punct 4:punct _""")
ICE = "{}=eat >obj=o ({}=cream >compound=c {}=ice)"


def new_lines(pattern, operations):
    result = rewritten(SENTENCE, pattern, *operations.split(";")).splitlines()
    return [line.replace("\t", " ") for line in result if line not in SENTENCE.splitlines()]


@pytest.mark.parametrize(
    ("pattern", "operations", "expected"),
    [
        (ICE, "relabelNamedEdge -edge c -reln nmod:x", "5 ice ice NOUN NN _ 6 nmod:x 6:compound _"),
        (ICE, "reattachNamedEdge -edge c -gov eat", "5 ice ice NOUN NN _ 4 compound 6:compound _"),
        (ICE, "addEdge -gov eat -dep ice -reln iobj; removeNamedEdge -edge c",
         "5 ice ice NOUN NN _ 4 iobj 6:compound _"),
        (ICE, "removeEdge -gov cream -dep ice -reln compound; addEdge -gov eat -dep ice -reln dep",
         "5 ice ice NOUN NN _ 4 dep 6:compound _"),
        ("{$}=eat >aux=e {}=can",
         "removeNamedEdge -edge e; addEdge -gov can -dep eat -reln xcomp; setRoots can",
         "2 ca can AUX MD _ 0 root 4:aux _;4 eat eat VERB VB _ 2 xcomp 0:root _"),
        ("{idx:1}=a", 'editNode -node a -lemma "barn owl" -cpos PROPN -remove pos',
         "1 Owls barn owl PROPN _ Number=Plur 4 nsubj 4:nsubj|4.1:nsubj _"),
        ("{idx:1}=a", "EditNode -node a -updateMorphoFeatures NumType=Card|Case=Nom",
         "1 Owls owl NOUN NNS Case=Nom|Number=Plur|NumType=Card 4 nsubj 4:nsubj|4.1:nsubj _"),
        ("{}=a", "editNode -node a -removeMorphoFeatures Number",
         "1 Owls owl NOUN NNS _ 4 nsubj 4:nsubj|4.1:nsubj _"),
        ("{}=a", "editNode -node a -removeMorphoFeatures Case|Number=Plur",
         "1 Owls owl NOUN NNS _ 4 nsubj 4:nsubj|4.1:nsubj _"),
        ("{word:/ice|cream/}=a", "editNode -node a -morphofeatures A=B",
         "5 ice ice NOUN NN A=B 6 compound 6:compound _;"
         "6 cream cream NOUN NN A=B 4 obj 4:obj SpaceAfter=No"),
        ("{word:/ice|eat/}=a", "deleteLeaf -node a",
         "# text = Owls can't eat cream.;5 cream cream NOUN NN _ 4 obj 4:obj SpaceAfter=No;"
         "6 . . PUNCT . _ 4 punct 4:punct _"),
        (ICE, "delete -node cream", "# text = Owls can't eat .;5 . . PUNCT . _ 4 punct 4:punct _"),
        (ICE, "mergeNodes -node ice -node cream",
         "# text = Owls can't eat icecream.;"
         "5 icecream icecream NOUN NN _ 4 obj 4:obj SpaceAfter=No;"
         "6 . . PUNCT . _ 4 punct 4:punct _"),
        (ICE, "combineMWT -node ice -node cream -word icecream",
         "# text = Owls can't eat icecream.;5-6 icecream _ _ _ _ _ _ _ SpaceAfter=No;"
         "6 cream cream NOUN NN _ 4 obj 4:obj _"),
        ("{word:cream}=a",
         "splitWord -node a -headIndex 1 -reln dep -regex (c)r(e).* -regex ...(am) -name 0=b;"
         "editNode -node b -cpos X",
         "# text = Owls can't eat ice ceam.;5 ice ice NOUN NN _ 7 compound 7:compound _;"
         "6 ce _ X _ _ 7 dep 7:dep SpaceAfter=No;7 am cream NOUN NN _ 4 obj 4:obj SpaceAfter=No;"
         "8 . . PUNCT . _ 4 punct 4:punct _"),
        ("{$}=a !> {word:Yes}", "addDep -gov a -reln discourse -word Yes -position +",
         "# text = Owls can't eat ice cream. Yes;8 Yes _ _ _ _ 4 discourse 4:discourse _"),
    ],
)  # fmt: skip
def test_what_an_operation_changes(pattern, operations, expected):
    assert new_lines(pattern, operations) == expected.split(";")


def test_all_numbers_follow_a_deletion():
    assert rewritten(SENTENCE, "{lemma:not}=a", "deleteLeaf -node a") == conllu("""
        # sent_id = a
        # text = Owls ca eat ice cream.
        1 Owls owl NOUN NNS Number=Plur 3 nsubj 3:nsubj|3.1:nsubj _
        2 ca can AUX MD _ 3 aux 3:aux _
        3 eat eat VERB VB _ 0 root 0:root _
        3.1 eat eat VERB VB _ _ _ 3:conj _
        4 ice ice NOUN NN _ 5 compound 5:compound _
        5 cream cream NOUN NN _ 3 obj 3:obj SpaceAfter=No
        6 . . PUNCT . _ 3 punct 3:punct _""")


@pytest.mark.parametrize(
    ("pattern", "operation"),
    [
        (ICE, "mergeNodes -node eat -node cream"),
        (ICE, "splitWord -node ice -headIndex 0 -reln dep -regex (x) -regex (.*)"),
        ("{lemma:can}=a . {}=b", "combineMWT -node a -node b"),
        ("{$}=a", "setRoots a"),
        ("{$} ?>iobj=e {}", "relabelNamedEdge -edge e -reln obj"),
    ],
)
def test_an_operation_that_does_not_apply_changes_nothing(pattern, operation):
    assert list(parser.rewrite(pattern, operation, io.StringIO(SENTENCE))) == []


@pytest.mark.parametrize(
    ("pattern", "operation", "words"),
    [
        (ICE, "removeNamedEdge -edge c", "'ice' is left with no head"),
        (ICE, "addEdge -gov eat -dep ice -reln dep", "'ice' has two heads"),
        (ICE, "reattachNamedEdge -edge o -gov ice", "cycle"),
        ("{$}=a", "delete -node a", "every word"),
        ("{$}=a", "addDep -gov a -reln dep -word x", "never ends"),
        ("{}=a >=e {}=b >=f {word:/Owls|ca/}", "relabelNamedEdge -edge e -reln x;"
         "relabelNamedEdge -edge f -reln y", "never ends"),
    ],
)  # fmt: skip
def test_an_endless_rule_or_a_broken_tree_names_its_sentence(pattern, operation, words):
    with pytest.raises(parser.InputError, match=f"line 1: sentence a .*{words}"):
        new_lines(pattern, operation)


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        ("relabel ice X", "no operation relabel"),
        ("relabelNamedEdge -edge ice -reln x", "no edge is named ice"),
        ("relabelNamedEdge -edge c", "needs -reln"),
        ("editNode -node ice -colour red", "but not -colour"),
        ("editNode -node ice -lemma", "needs a value"),
        ('editNode -node ice -lemma "a\tb"', "cannot hold"),
        ("editNode -node ice -morphofeatures Plur", "Number=Sing"),
        ("splitWord -node ice -headIndex 2 -reln x -exact a -exact b", "from 0 to 1"),
    ],
)
def test_a_bad_operation_is_refused(operation, words):
    with pytest.raises(UsageError, match=words):
        parser.rewrite(ICE, operation, "missing.conllu")


def test_a_script_may_be_ssurgeons_xml():
    script = io.StringIO("""<ssurgeon-pattern-list><ssurgeon-pattern><uid>1</uid>
        <semgrex>{} &gt;obj=e {}</semgrex>
        <edit-list>relabelNamedEdge -edge e -reln iobj</edit-list>
        </ssurgeon-pattern></ssurgeon-pattern-list>""")
    assert rewritten(SENTENCE, None, script=script) == SENTENCE.replace("\tobj\t", "\tiobj\t")


@pytest.mark.parametrize(("relation", "is_said"), [("obj:lvc", False), ("iobj", True)])
def test_it_is_said_when_enhanced_arcs_fall_behind(relation, is_said, caplog):
    rewritten(SENTENCE, ICE, f"relabelNamedEdge -edge o -reln {relation}")
    assert ("enhanced arcs" in caplog.text) == is_said
