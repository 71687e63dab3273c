"""The labels of Universal Dependencies 2 and of the Penn Treebank."""


def _listed(labels: str) -> tuple[str, ...]:
    return tuple(labels.split())


UNIVERSAL_TAGS = _listed(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X"
)
RELATIONS = _listed(
    """acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse
    dislocated expl fixed flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis
    punct reparandum root vocative xcomp"""
)
FEATURES = {
    "Abbr": ("Yes",),
    "Animacy": _listed("Anim Hum Inan Nhum"),
    "Aspect": _listed("Hab Imp Iter Perf Prog Prosp"),
    "Case": _listed(
        """Abe Abl Abs Acc Add Ade All Ben Cau Cmp Cns Com Dat Del Dis Ela Equ Erg Ess Gen Ill Ine
        Ins Lat Loc Nom Par Per Sbe Sbl Spl Sub Sup Tem Ter Tra Voc"""
    ),
    "Clusivity": _listed("Ex In"),
    "Definite": _listed("Com Cons Def Ind Spec"),
    "Degree": _listed("Abs Aug Cmp Dim Equ Pos Sup"),
    "Deixis": _listed("Abv Bel Even Med Nvis Prox Remt"),
    "DeixisRef": _listed("1 2"),
    "Evident": _listed("Fh Nfh"),
    "ExtPos": _listed("ADJ ADP ADV AUX CCONJ DET INTJ PRON PROPN SCONJ"),
    "Foreign": ("Yes",),
    "Gender": _listed("Com Fem Masc Neut"),
    "Mood": _listed("Adm Cnd Des Imp Ind Int Irr Jus Nec Opt Pot Prp Qot Sub"),
    "NounClass": (*(f"Bantu{n}" for n in range(1, 24)), *(f"Wol{n}" for n in range(1, 13))),
    "Number": _listed("Coll Count Dual Grpa Grpl Inv Pauc Plur Ptan Sing Tri"),
    "NumType": _listed("Card Dist Frac Mult Ord Range Sets"),
    "Person": _listed("0 1 2 3 4"),
    "Polarity": _listed("Neg Pos"),
    "Polite": _listed("Elev Form Humb Infm"),
    "Poss": ("Yes",),
    "PronType": _listed("Art Dem Emp Exc Ind Int Neg Prs Rcp Rel Tot"),
    "Reflex": ("Yes",),
    "Tense": _listed("Fut Imp Past Pqp Pres"),
    "Typo": ("Yes",),
    "VerbForm": _listed("Conv Fin Gdv Ger Inf Part Sup Vnoun"),
    "Voice": _listed("Act Antip Bfoc Cau Dir Inv Lfoc Mid Pass Rcp"),
}
"""The universal ones. A language may add features and values of its own."""

PENN_TAGS = _listed(
    """# $ '' `` , . : -LRB- -RRB- -NONE- ADD AFX CC CD DT EX FW GW HYPH IN JJ JJR JJS LS MD NFP NN
    NNP NNPS NNS PDT POS PRP PRP$ RB RBR RBS RP SYM TO UH VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB"""
)
PENN_PHRASES = _listed(
    """ADJP ADVP CONJP FRAG INTJ LST NAC NML NP NX PP PRN PRT QP RRC S SBAR SBARQ SINV SQ UCP VP
    WHADJP WHADVP WHNP WHPP X"""
)
PENN_FUNCTION_TAGS = _listed(
    "ADV BNF CLF CLR DIR DTV EXT HLN LGS LOC MNR NOM PRD PRP PUT SBJ TMP TPC TTL VOC"
)
