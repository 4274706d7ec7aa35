"""The English vocabulary by which a column's name hints at its role in a table of pairs.

Each public pattern stands for one meaning, such as a score or a date, and `name_suggests` tests a
name for it. `twins` finds columns that are named alike but for their side, such as id_l and id_r.
Those are the candidates for the ends, which are the two vertices of each pair.
"""

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b({words})\b")


def _whole(words: str) -> re.Pattern[str]:
    return re.compile(rf"^({words})$")


# The meanings. Each is searched for in the result of `words_of`. A MEASURE is a weaker hint at a score
# than SCORE is. A VERDICT says yes or no to a pair, and a NEGATION turns that round. A COUNTER numbers
# the rows. A RULE is a matcher's blocking rule or other internal. An ORIGIN is the source of an id.
SCORE = re.compile(
    r"score|weight|simil|probab|confiden|^(sim|value|pident)$|\b(proba?|conf|sign|signed|ratings?)\b"
)
MEASURE = _any_word(
    "sim|cos|cosine|jaccard|jaro|dice|corr|correlation|identity|ani|overlap|ratio|strength|count|bits|"
    "shared"
)
P_VALUE = _any_word("[epq] ?val(ue)?s?|fdr|padj|expect")
DISTANCE = re.compile(
    rf"distanc|dissimil|diverg|{P_VALUE.pattern}|"
    r"\b(dist|levenshtein|hamming|euclidean|rmsd|snps?|diffs?|differences?)\b"
)
# A name that leaves no doubt: it says "score", and at most that this is the pair's, or of which kind.
SURELY_SCORE = _whole(
    rf"((match|edge|pair|link|sim|similarity|confidence|total|final|{MEASURE.pattern}) )*"
    r"(score|weight|sim|similarity|prob|proba|probability|confidence|sign|dist|distance|e ?value)s?"
)
RANK = _any_word("rank")  # as in a list of each record's nearest
CLERICAL = _any_word("clerical")  # Splink's labels run from 0 for no to 1 for yes.
PROBABILITY = re.compile(r"probab|\bproba?\b")
SIGN = _whole("(edge )?sign")
MATCH = _any_word("(is)?(match|dup|duplicate|same)|matche[sd]")
VERDICT = _any_word(
    f"{MATCH.pattern}|label|linked|link|accept(ed)?|keep|edge|decision|verdict|predict(ion|ed)|pred|"
    "class|y|truth|gold|equal"
)
NEGATION = _any_word(
    "not|non|no|nonmatch|mismatch|different|differs?|distinct|reject(ed)?|apart|cannot"
)
DATE = re.compile(r"\b(date|datetime|timestamp|year|created|updated)\b|^(time|ts|day|when)$| at$")
COUNTER = _whole(
    r"unnamed \d+|index level 0|index|suid|n[or]?|rn|"
    r"(row|line|pair|edge|comparison)( ?(id|n[or]?|num|number|index|idx|key|names?))?"
)
RULE = re.compile(r"\b(rule|block|blocking|pass|batch|fold|match key)\b|^(gamma|bf|tf) ")
BOOKKEEPING = re.compile(rf"{RULE.pattern}|\b(id|key|uuid)\b")
REMARK = _whole("(note|comment|remark|description|url)s?")
ID = _any_word(
    r"[lrqs]?id|u?uid|\w+(seq|node|user|record)id|ids|idx|index|key|node|vertex|record|rec|accession"
)
GROUP = _any_word("cluster|group|block|component")
ORIGIN = _whole("(source |data )?(source|dataset|table|database|db|system|origin|file)( name| id)?")
_PURE_ID = _whole(
    "((unique|record|rec|node|vertex|table|seq|row) ?)?(id|uid|uuid|idx|index)|node|vertex|record|rec"
)
_NOUN = re.compile(
    "id|node|vertex|record|name|item|entity|protein|gene|user|person|customer|sample|seq|doc|genome|"
    "level"
)
# Words that tell the first end from the second.
_SIDES = (
    ("source", "target"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("source", "destination"),
    ("from", "to"), ("left", "right"), ("first", "second"), ("head", "tail"), ("query", "subject"),
    ("query", "target"), ("u", "v"), ("i", "j"), ("l", "r"), ("lhs", "rhs"), ("ltable", "rtable"),
    ("qseqid", "sseqid"), ("qacc", "sacc"), ("qaccver", "saccver"), ("lid", "rid"), ("ida", "idb"),
    ("start", "end"),
)  # fmt: skip
_WEAK_SIDES = ("a", "b"), ("1", "2"), ("x", "y"), ("0", "1")  # These have many other uses.
# What a join of two tables appends to the second of two equal column names.
_JOIN_SUFFIXES = "right", "r", "1", "2", "b", "y", "other"
_BARE_STEMS = "", "v", "x", "var", "col", "column"
_DEFAULT_NAMES = re.compile(r"V\d|X\d|Var\d|[Cc]ol(umn)?[ _]?\d|level_\d")
_MOST_COLUMNS = 200  # Twins are sought among so many columns only.


class Evidence(IntEnum):
    """How strongly the names of two columns suggest that they are the ends, from weak to strong."""

    ALIKE = 0  # x and y, city_l and city_r
    NAMES = 1  # name_l and name_r
    THINGS = 2  # gene1 and gene2, customer_id_l and customer_id_r
    IDS = 3  # source and target, id_l and id_r


class Twins(NamedTuple):
    """Two columns whose names give the same property for either end of a pair."""

    first: int  # the index of the first end's column
    second: int
    stem: str  # the words that the two names share
    implies_header: bool  # whether these names alone show that their row is a header
    evidence: Evidence

    @property
    def is_bare(self) -> bool:
        """Whether the names say nothing but the side, as a and b or V1 and V2 do."""
        return self.evidence is Evidence.ALIKE and self.stem in _BARE_STEMS


@lru_cache(maxsize=4096)
def words_of(name: str) -> str:
    """Return a name as lower-case words and numbers joined by spaces: "geneID_2" is "gene id 2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def name_suggests(name: str, *meanings: re.Pattern[str]) -> bool:
    """Return whether a column's name has any of the meanings, which are patterns of this module."""
    return any(meaning.search(words_of(name)) for meaning in meanings)


def twins(header: Sequence[str]) -> Iterator[Twins]:
    """Yield the twins among a header's columns.

    Their names differ in one word that gives the side (id_l, id_r), or are the same word for an id
    (id, id), or differ by a suffix that a join adds (name, name_right).
    """
    names = [words_of(name).split() for name in header[:_MOST_COLUMNS]]
    for first, own in enumerate(names):
        for second, other in enumerate(names):
            if first == second or not own or "".join(own).isdigit():
                continue
            differing = [pair for pair in zip(own, other, strict=False) if pair[0] != pair[1]]
            stem = " ".join(word for word, same in zip(own, other, strict=False) if word == same)
            if len(own) == len(other) and len(differing) == 1:
                sides = differing[0]
                if sides in _SIDES or sides in _WEAK_SIDES:
                    implies_header = sides in _SIDES or _NOUN.search(stem) is not None
                    is_weak = not stem and (sides in _WEAK_SIDES or sides == ("start", "end"))
                    evidence = Evidence.ALIKE if is_weak else _evidence(stem)
                    yield Twins(first, second, stem, implies_header, evidence)
            elif own == other and first < second and _PURE_ID.search(stem):
                yield Twins(first, second, stem, False, Evidence.THINGS)
            elif other[:-1] == own and other[-1] in _JOIN_SUFFIXES and not _has_twin(other, names):
                yield Twins(first, second, stem, False, min(_evidence(stem), Evidence.THINGS))


def twin_columns(header: Sequence[str]) -> set[int]:
    """Return the indices of all columns that have a twin."""
    return {k for each in twins(header) for k in (each.first, each.second)}


def _has_twin(name: list[str], names: list[list[str]]) -> bool:
    """Return whether another of the names differs from this one only in its last word."""
    return any(other[:-1] == name[:-1] and other != name for other in names)


def _evidence(stem: str) -> Evidence:
    """Return the evidence that twins with this stem are the ends."""
    if not stem or _PURE_ID.search(stem):
        return Evidence.IDS
    if GROUP.search(stem) or not (ID.search(stem) or _NOUN.search(stem)):
        return Evidence.ALIKE
    return Evidence.NAMES if "name" in stem else Evidence.THINGS


def looks_like_header(cells: Sequence[str]) -> bool:
    """Return whether a row's cells read like the header of a table of pairs.

    Examples are source,target and user_id,item_id, and default names such as R's V1,V2.
    """
    filled = [cell for cell in cells if cell]
    # A cell that ends in a digit, such as id_7, may be a vertex's name, and does not count.
    ids = [name for name in map(words_of, filled) if re.search(r"\bid\b", name) and name[-1] > "9"]
    return (
        any(each.implies_header for each in twins(cells))
        or len(ids) > 1
        or (len(filled) > 1 and all(map(_DEFAULT_NAMES.fullmatch, filled)))
    )
