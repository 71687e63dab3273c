import subprocess
import sys
from unicodedata import normalize

import pytest
from hypothesis import given
from hypothesis import strategies as st

import parser
from parser.core import limits
from parser.search.errors import Clock
from parser.search.languages import java_regex
from parser.search.languages.java_regex import JavaRegex
from tests.search.support import TREES, search, texts

SOUP = "The hot thin soup"


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("NP-SBJ", ["Owls and foxes", "She"]),
        ("@NP < JJ < DT", [SOUP]),
        ("@NP-SBJ", []),
        ("@well", ["well-made"]),
        ("@-NONE-", ["*-1"]),
        (r"/^1\/2$/", ["1/2"]),
        ("-LRB- < -LRB-", ["("]),
        ("café", ["café"]),
        ("ROOT < (S <- VP) <<, She", ["She eats 1/2 ( well-made ) café with owls"]),
        ("PRP > (S > _ROOT_) | CC", ["and"]),
        ("@NP < CC | < PRP & > PP", ["Owls and foxes"]),
        ("@NP [< CC | < PRP] > S", ["Owls and foxes", "She"]),
        ("@NP (< CC | < PRP) ![< CC < NNS]", ["She"]),
        ("@NP !!< CC", ["Owls and foxes"]),
        ("@NP < JJ=a < (JJ !== =a)", [SOUP]),
        ("@NP < NNS=a < (NNS == !=a)", ["Owls and foxes"]),
        ("__=a $+ (CC $+ ~a)", ["Owls"]),
        ("@NP=a $+ @~a", ["soup"]),
        ("@NP=a $+ ~a", []),
        ("@NP <, DT ?< JJ=a <3 =a", [SOUP]),
        ("@NP < CC ?< JJ=a <3 =a", []),
        (r"/SBJ-(\d)/#1%i $ (VP << /^\*-(\d)/#1%i)", [SOUP]),
        (r"/SBJ-(\d)/#1%i !$ (VP << /^\*-(\d)/#1%i)", []),
        ("@NP <... { NNS < Owls ; CC ; NNS }", ["Owls and foxes"]),
        ("@NP <... { NNS ; CC }", []),
        ("VBD <+(!__) ate", ["ate"]),
        ("VBN . (-NONE- . IN)", ["eaten"]),
        ("VBD >># (S <<# was)", ["was"]),
        ("@NP <# (NN <# soup) > S", [SOUP]),
        ("CC : (NP-TMP < NN)", ["and"]),
        ("/^NN|RP/ < She|soup", ["soup", "soup", "She"]),
        ("{lemma:eat} >obj {word:soup}", ["ate", "Eat"]),
        ("{upos:VERB} >nsubj {}", ["ate"]),
        ("{cpos:VERB} >/nsubj.*/ {}", ["ate", "eaten"]),
        ("{tag:/NN/}", ["soup", "Soup", "soup"]),
        ("{upos:AUX;tag:/.*/}", []),
        ("{upos:AUX;tag!:/.*/}", ["'s"]),
        ("{$;morphofeatures:{Tense?:Past;VerbForm!:Part}}", ["ate", "Eat"]),
        ("{morphofeatures:{/T.*/:Pres}}", ["'s"]),
        ("!{$} == {idx:1}", ["Owls", "Soup"]),
        ("![{upos:NOUN} | {upos:VERB}] < {word:eaten}", ["'s"]),
        ("{$} ![>obl {} | >obj {}]", ["eaten"]),
        ("{after://}", ["foxes"]),
        ("(?i:{word:EAT})", ["Eat"]),
        ("{} >amod {}=a >amod !{}=a", ["soup"]),
        ("{} >~r {}=a >~r ({} !== {}=a)", ["soup"]),
        ("{} >=e {word:hot} >=e {word:thin}", []),
        ("{} >=x {word:hot} >~x {word:thin}", ["soup"]),
        ("{tag:/(N)N/#1%x} >=x {word:hot} >~x {}=x", ["soup"]),
        ("{tag:__#0%t} . {tag:__#0%t}", ["hot"]),
        ("{}=v >obj {} : {word:Owls} < {}=v", ["ate"]),
        ("{} >obj {}=o :: uniq o", ["ate"]),
    ],
)
def test_what_a_pattern_finds(pattern, expected):
    assert texts(pattern) == expected


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("{} >/NP,VP,VBD/ {word:soup}", ["ate"]),
        ("{lemma:eat} >obj {}", ["ate", "eats"]),
        ("{} <obj {}", ["soup", "café"]),
        ("{} <nsubj {$}", ["soup", "foxes", "She"]),
        ("{lemma:owl} <pobj ({word:by} <prep {tag:VBN})", ["owls"]),
        (r"{word:/\(/}", ["("]),
    ],
)
def test_semgrex_runs_on_the_arcs_of_head_rules(pattern, expected):
    assert texts(pattern, TREES) == expected


@pytest.mark.parametrize("in_file", ["NFC", "NFD"])
@pytest.mark.parametrize("in_pattern", ["NFC", "NFD"])
@pytest.mark.parametrize(
    "pattern",
    ["café", "/^caf.$/", "/^caf[éè]$/", "{word:café}", "(?i:{lemma:CAFÉ})", "{word:/\\w+é/}"],
)
def test_accents_match_however_they_were_typed(pattern, in_pattern, in_file):
    found = texts(normalize(in_pattern, pattern), normalize(in_file, TREES))
    assert found == [normalize(in_file, "café")]


def test_both_spellings_of_an_accent_are_one_value():
    text = "(S (NN été) (NN e\u0301te\u0301))"
    assert search("NN=n", text).frequencies("n") == [("été", 2)]
    assert search("NN < __=a $+ (NN < ~a)", text).count().nodes == 1


def test_an_underscore_is_a_word_and_a_missing_head_is_no_root():
    rows = ["1 _ _ SYM _ _ _ _ _ _", "2 a _ X _ _ 3 dep _ _", "3 b b X _ _ 0 root _ _"]
    text = "\n".join(rows).replace(" ", "\t")
    for pattern in ("{word:_}", "{word:/_/}", "{lemma:_}", "{upos:SYM;word:/.*/}", "{} . {word:a}"):
        assert texts(pattern, text) == ["_"]
    assert texts("{word!:_;lemma!:/.*/}", text) == ["a"]
    assert texts("{$}", text) == ["b"]
    match = next(search("{word:_}", text))
    assert [arc.modifier for arc in match.dependencies] == [1, 2]
    assert "<svg" in match._repr_svg_()


def test_one_regular_expression_has_a_limit_of_its_own(monkeypatch):
    monkeypatch.setattr(java_regex, "MOST_SECONDS", 0.05)
    with pytest.raises(TimeoutError, match=r"/\^\(a\|aa\)\+\$/ passed the limit of 0\.05 s"):
        search("/^(a|aa)+$/", f"(S (NN {'a' * 90}b))").count()


@pytest.mark.parametrize(
    ("source", "passes", "fails"),
    [
        (r"\w+", "a_1été", "a-b"),
        (r"\w+\b\W", "हिन्दी।", "हिन्दी"),
        (r"(?U)\w+", "é", "-"),
        (r"\d\s", "٣\u3000", "a "),
        (r"\p{Lu}\p{IsLatin}\p{InGreek}", "Ééα", "ééα"),
        (r"\p{Alpha}\p{Punct}+", "é$«^|~", "1$"),
        (r"\p{Upper}\p{Lower}\p{Alnum}\p{Digit}", "Ёжω٣", "ёжω٣"),
        (r"\p{javaLowerCase}\P{L}", "é1", "éa"),
        ("(?i)té", "TÉ", "TE"),
        ("(?i)[tè-ê]+", "TÉ", "TÀ"),
        ("(?i)οδός", "ΟΔΌΣ", "ΟΔΟΣ"),
        ("(?i)a(?u)b(?-i)c", "ABc", "ABC"),
        ("(?iu)té", "TÉ", "TE"),
        ("(?iu)ß", "ß", "ss"),
        ("a(?i)b", "aB", "AB"),
        ("(a(?i)b)c", "aBc", "aBC"),
        ("[a-z&&[^aeiou]]+", "xyz", "xaz"),
        ("[[:alpha:]]", ":", "b"),
        (r"[\w-]+[]|~-]", "a-b]", "a.b]"),
        (r"[^\W\d]", "a", "1"),
        (r"\Q*T*\E-\x31\u0032\063\z", "*T*-123", "TT-123"),
        (r"\uD83D\uDE00\x{1F600}", "😀😀", "😀"),
        (r"(?<c>.)\k<c>\1", "aaa", "aab"),
        ("a*+b{1,2}", "abb", "abbb"),
        ("(?x) a b # c", "ab", "a b"),
    ],
)
def test_a_regular_expression_is_read_as_in_java_but_knows_unicode(source, passes, fails):
    regex = JavaRegex(source, True, False, Clock())
    assert regex.matches(passes)
    assert not regex.matches(fails)


@given(st.lists(st.sampled_from([*"ab|()*?^$.", "(?:", r"\.", "{0}", "[ab]"]), max_size=7))
@pytest.mark.parametrize("whole", [False, True])
def test_no_match_lacks_the_prefixes_that_are_promised(whole, pieces):
    for source in ("".join(pieces), f"^a{''.join(pieces)}", f"^(a|b){''.join(pieces)}"):
        try:
            regex = JavaRegex(source, whole, False, Clock())
        except ValueError:
            continue
        for text in ("", "a", "b", "ab", "ba", "bb", "c", "ca", "a.", "aab"):
            assert text.startswith(regex.prefixes or "") or not regex.matches(text)


@pytest.mark.parametrize(
    ("pattern", "place", "words"),
    [
        ("NP < PRP$", 8, r"/^PRP\$$/"),
        ("CD < 1989", 5, "/^1989$/"),
        ("NNP < Mr. > NP", 8, r"/^Mr\.$/"),
        (r"NNP < Mr\. > NP", 9, r"/^Mr\.$/"),
        ("S < (VP < NP", 4, "never closed"),
        ("@NP|@PP", 4, "@NP|VP"),
        ("NP <... {DT;NN}", 8, "put spaces"),
        ("NP < /a{/", 7, "stray {"),
        (r"NP < /a\y/", 7, "no escape"),
        ("/(a{999}){999}/", 9, "repeats too often"),
        ("/(a)/#2%x", 6, "no group 2"),
        ("VP !< NP=n", 9, "negated"),
        ("VP < ~n", 6, "NP=n"),
        ("{colour:red}", 1, "no attribute colour"),
        ("{deprel:obj}", 1, "{} <nsubj {}"),
        ("{tag:PRP$}", 8, r"/PRP\$/"),
        ("{} >nsubj:pass {}", 9, "/nsubj:pass/"),
        ("{} >obj {} & >nsubj {}", 11, "leave out the &"),
        ("{} >% {}", 4, "leave its name out"),
        ("{} !> {}=new", 9, "negated"),
        ("{} 2> {}", 3, "2,3>>"),
        ("{} >>=e {}", 5, "not one arc"),
        ("", 0, "a node is needed"),
    ],
)
def test_a_bad_pattern_gets_a_caret_and_a_hint(pattern, place, words):
    with pytest.raises(parser.PatternError) as raised:
        parser.search(pattern, [])
    assert raised.value.place == place
    assert str(raised.value).splitlines()[1:3] == [f"  {pattern}", " " * (place + 2) + "^"]
    assert words in str(raised.value)


PIECES = "NP @ ! ? < << $ . , : ( ) [ ] { } {} | & = ~ a # % 1 - ; / \\ __ <+ <... word: >"


@given(st.lists(st.sampled_from([*PIECES.split(), " "]), max_size=9), st.sampled_from(["NP", "{}"]))
def test_any_pattern_is_run_or_refused(pieces, start):
    try:
        nodes, trees = search(start + "".join(pieces), TREES).count()
    except parser.PatternError as error:
        assert 0 <= error.place <= len(error.pattern)
    else:
        assert nodes >= trees


def nested(depth, relation, last, node="__"):
    return f"{node} {relation} (" * depth + last + ")" * depth


def test_nesting_has_a_limit_and_costs_little_below_it():
    most = limits.PATTERN_NESTING
    assert search(nested(most, ":", "!__"), timeout=20).count() == (0, 0)
    assert search(nested(most, "<>", "{word:hot}", "{}"), timeout=20).count().trees == 1
    with pytest.raises(parser.PatternError, match=f"more than {most} deep"):
        search(nested(most + 1, ":", "NP"))
    with pytest.raises(parser.PatternError, match="nodes are described"):
        search("NP" + " < NN" * limits.PATTERN_NODES)


NAMES = [f"n{number}" for number in range(12)]
HOPELESS = (
    "__" + "".join(f" : __={n}" for n in NAMES) + "".join(f" !< ={n}" for n in NAMES) + " !: __"
)


@pytest.mark.parametrize(
    ("pattern", "text"), [(HOPELESS, TREES), ("/^(a|aa)+$/", f"(S (NN {'a' * 90}b))")]
)
def test_a_hopeless_search_is_timed_out(pattern, text):
    with pytest.raises(TimeoutError, match=r"stopped after 0\.05 s"):
        search(pattern, text, timeout=0.05).count()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("pattern", [HOPELESS, "/^(a|aa)+$/"])
def test_a_hopeless_search_stops_at_ctrl_c(pattern):
    code = f"""
import io, signal, parser
search = parser.search({pattern!r}, io.StringIO({f"(S (NN {'a' * 90}b) (A b) (C d))"!r}))
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.2)
search.count()"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert done.stderr.endswith("KeyboardInterrupt\n")
