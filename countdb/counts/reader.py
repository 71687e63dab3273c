"""Reading counts: one committed state at a time, through caches of bounded size."""

import json
import math
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from countdb.counts.cache import RowCache, unpack_rows
from countdb.counts.memo import Key, Memo, Value
from countdb.counts.packing import BITS, lay_out
from countdb.counts.tables import COUNT_BOUND, FIND_SYMBOLS, FIND_TEXTS, CountTable, Kind
from countdb.errors import StoreError, ask_check
from countdb.file.connection import connection_over, driver_of, open_driver
from countdb.file.versions import LAYERED_FORMAT
from countdb.fitted.arrays import Arrays

if TYPE_CHECKING:
    from sqlalchemy import Connection

DEFAULT_MEMORY = 24 << 20
KEYS_A_QUERY = 4096


class Rows(NamedTuple):
    """The rows of context `i` are `values[starts[i]:starts[i + 1]]`, in order of outcome ids.

    A row is the outcome's columns and then its count. Both arrays are C-contiguous int32.
    """

    starts: np.ndarray
    values: np.ndarray

    def of(self, context: int) -> np.ndarray:
        return self.values[self.starts[context] : self.starts[context + 1]]


class Reader:
    """A connection for one thread at a time. Read inside `with reader:`, which is a snapshot.

    `state` changes when a snapshot finds that the store has changed, and the caches are then
    empty. Whatever was built from an earlier state must be built again.
    """

    def __init__(self, path: Path, memory: int = DEFAULT_MEMORY) -> None:
        self.path = path
        self.state = 0
        self.queries = 0
        self._open()
        self._plans: dict[str, _Plan] = {}
        self._bounds: dict[str, int] = {}
        self._built: dict[object, Any] = {}
        self._held: dict[str, tuple[object, np.ndarray | None]] = {}
        self._lasting: dict[object, tuple[object, Any]] = {}
        self._depth = 0
        self.limit(memory)

    def _open(self) -> None:
        self.driver = open_driver(self.path)
        self._connection: Connection | None = None
        self._data_version = None
        self._memory = -1

    @property
    def connection(self) -> "Connection":
        """The driver under SQLAlchemy, which is slow to import. Parsing does not ask for it."""
        if self._connection is None:
            self._connection = connection_over(self.driver)
        return self._connection

    def _follow_new_file(self) -> None:
        """A store that was deleted and trained again is another file under the same name."""
        if self.driver.is_superseded():
            old, memory = self.driver, self._memory
            self._open()
            old.close()
            self.limit(memory)

    def limit(self, memory: int) -> None:
        """Bound the caches, SQLite's own among them, to this many bytes. A change empties them."""
        if memory != self._memory:
            self._memory = memory
            self._rows, self._memo = RowCache(memory * 5 // 8), Memo(memory // 4)
            self._limit_page_cache(memory // 8)

    def _limit_page_cache(self, memory: int) -> None:
        self._query(f"PRAGMA cache_size = -{memory // 1024}")

    def __enter__(self) -> Self:
        if not self._depth:
            self._follow_new_file()
            self.driver.execute("BEGIN")
            try:
                self._notice_changes()
            except BaseException:
                self.driver.rollback()
                raise
        self._depth += 1
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._depth -= 1
        if not self._depth:
            self.driver.rollback()

    def _notice_changes(self) -> None:
        # The pragma takes the read lock, so the answer holds for the whole transaction.
        [(version,)] = self._query("PRAGMA data_version")
        if version != self._data_version:
            self._data_version = version
            self._begin_state()

    def _begin_state(self) -> None:
        self.state += 1
        for cache in (self._rows, self._memo, self._plans, self._bounds, self._built):
            cache.clear()
        [(version,)] = self._query("PRAGMA user_version")
        self._arrays = Arrays(self.driver, self.damaged, version >= LAYERED_FORMAT)

    def close(self) -> None:
        (self._connection or self.driver).close()

    def statistics(self) -> dict[str, int]:
        return {
            "hits": self._rows.hits + self._memo.hits,
            "misses": self._rows.misses + self._memo.misses,
            "queries": self.queries,
            "cached_bytes": self._rows.used + self._memo.used,
        }

    def rows(self, table: CountTable, contexts: ArrayLike) -> Rows:
        """The rows under each context, through the cache. `contexts` has a row for each."""
        plan = self._plan(table)
        asked = np.ascontiguousarray(contexts, np.intc).reshape(-1, len(table.context))
        return Rows(*self._rows.rows(plan.number, asked, plan.bounds, plan.width, plan.fetch))

    def uncached_rows(self, table: CountTable, ids: list[int]) -> Rows:
        """The same for a context of one symbol, when `cached` will keep what is made of them."""
        places, values = self._plan(table).fetch(ids)
        return Rows(np.searchsorted(places, np.arange(len(ids) + 1)), values)

    def _plan(self, table: CountTable) -> "_Plan":
        if table.name not in self._plans:
            self._plans[table.name] = _Plan(self, table, table.context, len(self._plans))
        return self._plans[table.name]

    def whole(self, table: CountTable) -> np.ndarray:
        """Every column of every row, as int32. Not for tables that grow with the vocabulary."""
        return _Plan(self, table, {}, -1).fetch([0])[1]

    def has(self, table: CountTable) -> bool:
        """Whether the store has any row in this table."""
        declared = self._query("SELECT 1 FROM _count_tables WHERE name = ?", table.name)
        return bool(declared and self._query(f"SELECT 1 FROM {table.sql_name} LIMIT 1"))

    def cached(
        self, name: str, keys: Sequence[Key], compute: Callable[[list[Key]], Iterable[Value]]
    ) -> list[Value]:
        """Values that a model derives from counts, such as a word's tags, under the same budget.

        A value is a number, text, bytes, an array that owns its data, or a tuple of these.
        """
        return self._memo.get(name, keys, compute)

    def once(self, build: Callable[["Reader"], Value]) -> Value:
        """`build(self)`, built once for each state of the store and shared by all who ask."""
        if build not in self._built:
            self._built[build] = build(self)
        return cast(Value, self._built[build])

    def ids(self, kind: str, texts: Sequence[str]) -> np.ndarray:
        """The id of each text, or -1, which matches no row, for one that the store lacks."""
        ids = self._memo.get(kind, texts, lambda asked: self._find(FIND_SYMBOLS, kind, asked, -1))
        return np.array(ids, np.intc)

    def has_symbols(self, kind: str, texts: Sequence[str]) -> list[bool]:
        """Past the cache, for guesses that will not be asked again."""
        return [number >= 0 for number in self._find(FIND_SYMBOLS, kind, list(texts), -1)]

    def texts(self, kind: str, ids: Iterable[int]) -> list[str]:
        """The text of each id; empty for 0."""
        return self._find(FIND_TEXTS, kind, [int(number) for number in ids], "")

    def symbols(self, kind: str) -> dict[int, str]:
        """Every symbol of a small kind by its id, in order of text.

        Ids depend on the order of training, so number things, and break ties, by this order.
        Which symbols there are depends on the store's models, so do not smooth by their number.
        """
        return dict(self._query("SELECT id, text FROM _symbols WHERE kind = ? ORDER BY text", kind))

    def bound(self, kind: Kind) -> int:
        """A number above every id of this kind. No row that is read holds a larger one."""
        if isinstance(kind, int):
            return kind
        if kind not in self._bounds:
            [(last,)] = self._query("SELECT max(id) FROM _symbols WHERE kind = ?", kind)
            if not isinstance(last, int | None) or not 0 <= (last or 0) < COUNT_BOUND:
                raise self.damaged(f"a {kind} has the id {last!r}")
            self._bounds[kind] = (last or 0) + 1
        return self._bounds[kind]

    def setting(self, name: str) -> str | None:
        found = self._query("SELECT value FROM _settings WHERE name = ?", name)
        return str(found[0][0]) if found else None

    def array(self, name: str) -> np.ndarray | None:
        """A fitted array, if there is one. Check its shape before compiled code indexes it."""
        return self._arrays.read(name)

    def array_problems(self) -> list[str]:
        return self._arrays.problems()

    def held_array(self, name: str) -> np.ndarray | None:
        """The same, but kept by the reader, which patches it in place. Nobody else may change it.

        Ask again in each state, since an array that changes its shape is another object.
        """
        stamp, array = self._held.pop(name, (None, None))
        versions = self._arrays.versions(name)
        stamps = [version.stamp or self.state for version in versions]
        if stamp in stamps:
            versions = versions[stamps.index(stamp) + 1 :]
        else:
            array = None
        array = self._arrays.brought_through(name, array, versions)
        if stamps:
            self._held[name] = stamps[-1], array
        return array

    def lasting(self, build: Callable[["Reader"], Value], *arrays: str) -> Value:
        """Like `once`, but built again only if one of these arrays changes. It may hold no ids."""
        # The arrays of format 1 have no stamp, so they last for one state.
        stamps = [[v.stamp or self.state for v in self._arrays.versions(a)[-1:]] for a in arrays]
        if build not in self._lasting or self._lasting[build][0] != stamps:
            self._lasting.pop(build, None)
            self._lasting[build] = stamps, build(self)
        return cast(Value, self._lasting[build][1])

    def damaged(self, detail: str) -> StoreError:
        return StoreError(f"{self.path} is damaged ({detail}){ask_check(self.path)}")

    def _find(self, statement: str, kind: str, asked: list[Any], absent: Any) -> list[Any]:
        found = [absent] * len(asked)
        for place, value in self._query(statement, json.dumps(asked), kind):
            found[place] = value
        return found

    def _query(self, statement: str, *parameters: object) -> list[Any]:
        self.queries += 1
        try:
            return self.driver.execute(statement, parameters).fetchall()
        except sqlite3.Error as error:
            raise StoreError(f"cannot read {self.path}: {error}") from error


class BorrowingReader(Reader):
    """Reads on a writer's own connection, and so sees what is not committed yet.

    It can be lent one connection after another, and keeps its held arrays between them.
    """

    def __init__(self, path: Path, connection: "Connection") -> None:
        self._connection = connection
        super().__init__(path)
        self.borrow(connection)

    def borrow(self, connection: "Connection") -> None:
        """Call it again after each change."""
        self._connection, self.driver = connection, driver_of(connection)
        self._begin_state()

    def _open(self) -> None:
        self.driver, self._memory = driver_of(self.connection), -1

    def _limit_page_cache(self, memory: int) -> None:
        pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        pass

    def close(self) -> None:
        pass


class _Plan:
    """The statement that fetches a table's rows for a list of keys.

    The answer is packed and comes as one string: a Python object for each value would cost more
    than SQLite's search does.
    """

    def __init__(
        self, reader: Reader, table: CountTable, context: dict[str, Kind], number: int
    ) -> None:
        self.reader, self.table, self.number = reader, table, number
        bounds = [reader.bound(kind) for kind in context.values()]
        if math.prod(bounds) >= 1 << BITS:
            raise StoreError(f"{reader.path} has too many symbols to look up {table.name}")
        self.bounds = memoryview(np.array(bounds, np.longlong))
        matches = [
            f't."{name}" = asked.value / {math.prod(bounds[place + 1 :])} % {bounds[place]}'
            for place, name in enumerate(context)
        ]
        outcome = {"asked.key": KEYS_A_QUERY} | {
            f't."{name}"': reader.bound(kind)
            for name, kind in table.columns.items()
            if name not in context
        }
        self.width = len(outcome)
        fields = lay_out(bound - 1 for bound in outcome.values())
        self.parts = fields[-1].part + 2
        packed = [
            " | ".join(f"({name} << {f.shift})" for name, f in zip(outcome, fields) if f.part == p)
            for p in range(self.parts - 1)
        ]
        layout = [(*field, bound) for field, bound in zip(fields, outcome.values())]
        layout.append((self.parts - 1, 0, -1, COUNT_BOUND))
        self.fields = memoryview(np.array(layout, np.longlong))
        answer = " || ',' || ".join(f"group_concat({part})" for part in (*packed, "t.n"))
        # CROSS JOIN fixes the order of the loops, so rows come by key and then by outcome.
        self.statement = (
            f"SELECT CAST({answer} AS BLOB) FROM json_each(?) AS asked "
            f"CROSS JOIN {table.sql_name} AS t ON {' AND '.join(matches) or 'true'}"
        )

    def fetch(self, keys: list[int]) -> tuple[np.ndarray, np.ndarray]:
        if len(keys) > KEYS_A_QUERY:
            firsts = range(0, len(keys), KEYS_A_QUERY)
            places, rows = zip(*(self.fetch(keys[i : i + KEYS_A_QUERY]) for i in firsts))
            return np.concatenate([p + i for p, i in zip(places, firsts)]), np.concatenate(rows)
        [(text,)] = self.reader._query(self.statement, str(keys))
        try:
            return unpack_rows(text or b"", self.fields, self.parts)
        except ValueError as error:
            raise self.reader.damaged(f"in {self.table.name}, {error}") from error
