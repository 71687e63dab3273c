"""Small treebanks for the tests of search. They are model-labelled."""

import io

import parser

TREES = r"""( (S (NP-SBJ-1 (DT The) (JJ hot) (JJ thin) (NN soup)) (VP (VBD was) (VP (VBN eaten) (NP (-NONE- *-1)) (PP (IN by) (NP-LGS (PRP$ her) (NNS owls))))) (. .)) )
(ROOT (S (NP-SBJ (NNS Owls) (CC and) (NNS foxes)) (VP (VBD ate) (NP (NN soup)) (NP-TMP (NN today))) (. .)))
( (S (NP-SBJ (PRP She)) (VP (VBZ eats) (NP (QP (CD 1\/2)) (-LRB- -LRB-) (JJ well-made) (-RRB- -RRB-) (NN café)) (PP (IN with) (NP (NNS owls))))) )
"""  # noqa: E501

ROWS = """# sent_id = one
1 Owls owl NOUN NNS Number=Plur 2 nsubj _ _
2 ate eat VERB VBD Tense=Past|VerbForm=Fin 0 root _ _
3 hot hot ADJ JJ Degree=Pos 5 amod _ _
4 thin thin ADJ JJ Degree=Pos 5 amod _ _
5 soup soup NOUN NN Number=Sing 2 obj _ _
6 with with ADP IN _ 7 case _ _
7 foxes fox NOUN NNS Number=Plur 2 obl _ SpaceAfter=No
8 . . PUNCT . _ 2 punct _ _

1-2 Soup's _ _ _ _ _ _ _ _
1 Soup soup NOUN NN Number=Sing 3 nsubj:pass _ _
2 's be AUX _ Tense=Pres 3 aux:pass _ _
3 eaten eat VERB VBN VerbForm=Part 0 root _ _
3.1 eaten eat VERB VBN _ _ _ 3:conj _

1 Eat eat VERB VB _ 0 root _ _
2 soup soup NOUN NN Number=Sing 1 obj _ _
"""
CONLLU = "".join(
    line if line.startswith("#") else line.replace(" ", "\t") for line in ROWS.splitlines(True)
)


def search(pattern, text=None, **options):
    text = text or (CONLLU if pattern.lstrip("[!(?i: ").startswith("{") else TREES)
    return parser.search(pattern, io.StringIO(text), **options)


def texts(pattern, text=None):
    return [match.node.text for match in search(pattern, text)]


def written(path, text):
    path.write_text(text, "utf-8")
    return path
