"""Every row of the table."""

from harness.lemmas import conversion, roundings, rounds, samples, searches, structure

LEMMAS = [
    lemma
    for topic in (structure, rounds, searches, conversion, samples, roundings)
    for lemma in topic.LEMMAS
]
