"""Give a part of a folder its partition keys, such as day in `day=2/part-0.csv`, as columns.

One part cannot show what a constant column means. So a key is used only if its name says so.
"""

from dataclasses import replace

from instances.columns import vocabulary as words
from instances.columns.table import Column, Table
from instances.columns.vocabulary import name_suggests, twins
from instances.options import ReadOptions

IGNORED_KEY = "ignored the partition key {!r}"
_ROLES = words.SCORE, words.SIGN, words.VERDICT, words.NEGATION


def with_partition(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """Return the table with the keys that have a role, and the options that give them that role."""
    keys = {key: value for key, value in options.partition if key not in table.header}
    if not keys:
        return table, options
    header = (*table.header, *keys)
    pairs = [
        each
        for each in twins(header)
        if each.second >= len(table.header) or each.first >= len(table.header)
    ]
    called = *(options.columns or ()), *(options.sources or ()), options.score
    wanted = {str(name).casefold() for name in called}
    if not options.columns:
        wanted |= {header[k].casefold() for each in pairs for k in (each.first, each.second)}
        wanted |= {key.casefold() for key in keys if name_suggests(key, *_ROLES)}
    origins = [each for each in pairs if words.ORIGIN.search(each.stem)]
    if origins and not (options.needs_table or options.bipartite):
        options = replace(options, sources=(header[origins[0].first], header[origins[0].second]))
    used = [Column(key, [keys[key]] * table.height) for key in keys if key.casefold() in wanted]
    notes = (IGNORED_KEY.format(key) for key in keys if key.casefold() not in wanted)
    return replace(table, columns=[*table.columns, *used], notes=(*table.notes, *notes)), options
