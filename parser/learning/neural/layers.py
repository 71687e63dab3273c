"""The layers of a network, each with its backward step.

Arrays run by sentence, position and dimension, though only `bilstm`, `fenceposts` and `biaffine`
need the first two. A `name` is that of the layer's weights in the graph.
"""

import numpy as np

from parser.learning.neural.autograd import Graph, Value
from parser.learning.neural.sparse import add_rows
from parser.learning.softmax import softmax

DISTANCES = np.array([-32, -16, -10, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 7, 11, 17, 33])
"""Where each class of signed distance begins, but for the first."""
DISTANCE_CLASSES = len(DISTANCES) + 1


def linear(graph: Graph, source: Value, name: str) -> Value:
    """An affine map. The last row of its matrix is the bias."""
    weights, shape = graph.parameter(name), source.data.shape
    matrix = weights.data
    rows = graph.inputs[name] = graph.rounded(source.data.reshape(-1, shape[-1]))

    def backward(gradient: np.ndarray) -> None:
        gradient, own = gradient.reshape(len(rows), matrix.shape[1]), np.empty_like(matrix)
        np.matmul(rows.T, gradient, out=own[:-1])
        own[-1] = gradient.sum(0)
        weights.add_gradient(own)
        if not source.is_constant:
            source.add_gradient((gradient @ matrix[:-1].T).reshape(shape))

    result = rows @ matrix[:-1]
    result += matrix[-1]
    return graph.record(result.reshape(*shape[:-1], matrix.shape[1]), backward)


def embedding(graph: Graph, name: str, rows: np.ndarray) -> Value:
    """The sum of a table's `rows` along their last axis. A row of -1 adds nothing."""
    flat = rows.reshape(-1, rows.shape[-1])
    is_given = flat >= 0
    sums = np.flatnonzero(is_given) // flat.shape[1]
    distinct, places = np.unique(flat[is_given], return_inverse=True)
    table = graph.parameter(name, distinct)
    result = np.zeros((len(flat), table.data.shape[1]), table.data.dtype)
    add_rows(result, sums, table.data, places)

    def backward(gradient: np.ndarray) -> None:
        own = np.zeros_like(table.data)
        add_rows(own, places, np.ascontiguousarray(gradient, own.dtype).reshape(result.shape), sums)
        table.add_gradient(own)

    return graph.record(result.reshape(*rows.shape[:-1], -1), backward)


def gathered(graph: Graph, *sources: tuple[Value, np.ndarray]) -> Value:
    """The sum of some rows of each source, counted as if it had only its last dimension."""
    tables = [source.data.reshape(-1, source.data.shape[-1]) for source, _ in sources]
    result = np.sum([table[rows] for (_, rows), table in zip(sources, tables)], 0)

    def backward(gradient: np.ndarray) -> None:
        for (source, rows), table in zip(sources, tables):
            own = np.zeros(table.shape, gradient.dtype)
            add_rows(own, rows.astype(np.intp), gradient, np.arange(len(rows)))
            source.add_gradient(own.reshape(source.data.shape))

    return graph.record(result, backward)


def concatenated(graph: Graph, *sources: Value) -> Value:
    """The sources side by side, in the last dimension."""
    ends = np.cumsum([source.data.shape[-1] for source in sources])

    def backward(gradient: np.ndarray) -> None:
        for source, part in zip(sources, np.split(gradient, ends[:-1], -1)):
            source.add_gradient(part)

    return graph.record(np.concatenate([source.data for source in sources], -1), backward)


def relu(graph: Graph, source: Value) -> Value:
    return scaled(graph, source, source.data > 0)


def dropout(graph: Graph, source: Value, rate: float) -> Value:
    """In training, a share of the numbers is set to 0 (Srivastava and others 2014)."""
    if not graph.dropout:
        return source
    data, rate = source.data, rate * graph.dropout.strength
    draws = np.frombuffer(graph.dropout.random.bytes(data.size), np.uint8).reshape(data.shape)
    return scaled(graph, source, (draws >= round(256 * rate)) * data.dtype.type(1 / (1 - rate)))


def scaled(graph: Graph, source: Value, factors: np.ndarray) -> Value:
    """The source times constants."""
    result = source.data * factors
    if source.is_constant:
        return Value(result, is_constant=True)
    return graph.record(result, lambda gradient: source.add_gradient(gradient * factors))


def bilstm(graph: Graph, gates: Value, lengths: np.ndarray, name: str) -> Value:
    """An LSTM each way (Hochreiter and Schmidhuber 1997), with the forward one's states first.

    For states of size n, `gates` is a linear map of the inputs to 8n, and the weights have the
    shape (2, n, 4n).
    """
    weights = graph.parameter(name)
    matrices = weights.data
    size = matrices.shape[1]
    batch, longest, _ = gates.data.shape
    # Each sentence is reversed within its own length, so that padding always comes last.
    ahead = np.arange(longest)[:, None]
    mirrored = np.where(ahead < lengths, lengths - 1 - ahead, ahead)
    sentences = np.arange(batch)

    def by_time(array: np.ndarray) -> np.ndarray:
        rightward, leftward = np.split(array, 2, 2)
        return np.stack([rightward.swapaxes(0, 1), leftward[sentences, mirrored]], 1)

    def by_sentence(array: np.ndarray) -> np.ndarray:
        both = [array[:, 0].swapaxes(0, 1), array[mirrored.T, 1, sentences[:, None]]]
        return np.concatenate(both, 2)

    opened = by_time(gates.data)
    input_gate, forget_gate, output_gate, candidate = np.split(opened, 4, 3)
    cells, states = np.zeros((2, longest + 1, 2, batch, size), opened.dtype)
    for t in range(longest):
        opened[t] += states[t] @ matrices
        np.tanh(opened[t], out=opened[t])
        logistic = opened[t, ..., : 3 * size]
        logistic += 1
        logistic *= 0.5
        cells[t + 1] = forget_gate[t] * cells[t] + input_gate[t] * candidate[t]
        states[t + 1] = graph.rounded(output_gate[t] * np.tanh(cells[t + 1]))

    def backward(gradient: np.ndarray) -> None:
        of_states, squashed = by_time(gradient), np.tanh(cells[1:])
        through = output_gate * (1 - squashed * squashed)
        of_gates = np.empty_like(opened)
        parts = np.split(of_gates, 4, 3)
        for part, gate, by in zip(
            parts, (input_gate, forget_gate, output_gate), (candidate, cells[:-1], squashed)
        ):
            np.multiply(2 * gate * (1 - gate), by, out=part)
        np.multiply(1 - candidate * candidate, input_gate, out=parts[3])
        transposed = np.ascontiguousarray(matrices.swapaxes(1, 2))
        of_state, of_cell = np.zeros_like(cells[:2])
        for t in reversed(range(longest)):
            of_state += of_states[t]
            of_cell += of_state * through[t]
            of_gates[t] *= np.concatenate([of_cell, of_cell, of_state, of_cell], 2)
            of_state, of_cell = of_gates[t] @ transposed, of_cell * forget_gate[t]
        before = states[:-1].transpose(1, 3, 0, 2).reshape(2, size, -1)
        weights.add_gradient(before @ of_gates.swapaxes(0, 1).reshape(2, -1, 4 * size))
        gates.add_gradient(by_sentence(of_gates))

    return graph.record(by_sentence(states[1:]), backward)


def fenceposts(graph: Graph, states: Value) -> Value:
    """Between each position and the next, the two states of a BiLSTM that face the gap."""
    rightward, leftward = np.split(states.data, 2, 2)

    def backward(gradient: np.ndarray) -> None:
        whole = np.zeros_like(states.data)
        of_rightward, of_leftward = np.split(whole, 2, 2)
        of_rightward[:, :-1], of_leftward[:, 1:] = np.split(gradient, 2, 2)
        states.add_gradient(whole)

    return graph.record(np.concatenate([rightward[:, :-1], leftward[:, 1:]], 2), backward)


def biaffine(graph: Graph, queries: Value, keys: Value) -> Value:
    """The score of every pair of positions (after Dozat and Manning 2017): a query times a key.

    A query is DISTANCE_CLASSES longer than a key, and adds its entry for the pair's distance.
    """
    length, size = keys.data.shape[1:]
    places = np.arange(length)
    classes = distance_classes(places[:, None], places)
    own, by_distance = queries.data[..., :size], queries.data[..., size:]

    def backward(gradient: np.ndarray) -> None:
        indicators = np.eye(DISTANCE_CLASSES, dtype=gradient.dtype)[classes]
        summed = (gradient.swapaxes(0, 1) @ indicators).swapaxes(0, 1)
        queries.add_gradient(np.concatenate([gradient @ keys.data, summed], 2))
        keys.add_gradient(gradient.swapaxes(1, 2) @ own)

    scores = graph.rounded(own) @ graph.rounded(keys.data).swapaxes(1, 2)
    scores += by_distance[:, places[:, None], classes]
    return graph.record(scores, backward)


def distance_classes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.searchsorted(DISTANCES, second - first, "right")


def cross_entropy(
    scores: Value, rows: tuple[np.ndarray, ...], right: np.ndarray, weight: float = 1.0
) -> float:
    """The negative log likelihood of the `right` columns in some rows, or of none where that is
    -1, times a `weight`. Its gradient is added to the scores."""
    rows, right = tuple(each[right >= 0] for each in rows), right[right >= 0]
    gradient = np.zeros_like(scores.data)
    gradient[rows], totals = softmax(scores.data[rows])
    gradient[*rows, right] -= 1
    gradient *= weight
    scores.add_gradient(gradient)
    return weight * float(totals.sum() - scores.data[*rows, right].sum(dtype=float))
