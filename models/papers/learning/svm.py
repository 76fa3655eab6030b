"""An RBF support vector machine, fitted by scikit-learn and written out as plain ONNX."""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from gestured.models.papers.learning.graph import Floats, Graph, placing
from gestured.protocol.samples import Samples

PENALTY = 15.0
SHARPNESS = 4.0  # a class a quarter of the way to its margin against one rival gets 0.88
MOST_ROWS = 15_000  # fitting takes time as their square


class Svm:
    """One against one. A class scores its worst margin; a softmax makes those probabilities."""

    def __init__(self, rows: Samples, labels: NDArray[np.int64], classes: int) -> None:
        every = -(-len(rows) // MOST_ROWS)
        kept = np.concatenate([np.flatnonzero(labels == c)[::every] for c in np.unique(labels)])
        self._scaler = StandardScaler().fit(rows[kept].astype(float))
        self._gamma = 1 / rows.shape[1]
        self._svc = SVC(C=PENALTY, gamma=self._gamma, decision_function_shape="ovo")
        self._svc.fit(self._scaler.transform(rows[kept].astype(float)), labels[kept])
        self._vectors = rows[kept][self._svc.support_]
        self._placing = placing(self._svc.classes_, classes)
        count = len(self._placing)
        self._pairs = list(itertools.combinations(range(count), 2))
        # A pair's margin is for its first class, except that scikit-learn flips a lone pair.
        flip = -1.0 if count == 2 else 1.0
        rivals = [[(a, b) for b in range(count) if b != a] for a in range(count)]
        self._pair_of = np.array([[self._pairs.index((min(p), max(p))) for p in r] for r in rivals])
        self._signs = flip * SHARPNESS * np.array([[np.sign(b - a) for a, b in r] for r in rivals])

    def predict(self, rows: Floats) -> Floats:
        margins = self._svc.decision_function(self._scaler.transform(rows.astype(float)))
        worst = (margins.reshape(len(rows), -1)[:, self._pair_of] * self._signs).min(2)
        probabilities: Floats = softmax(worst, axis=1) @ self._placing
        return probabilities

    def write(self, graph: Graph, rows: str) -> str:
        """In double precision: thousands of large terms cancel in each margin."""
        svc, add = self._svc, graph.add
        distances = squared_distances(graph, rows, self._vectors, self._scaler)
        kernel = add("Exp", add("Mul", distances, np.array(-self._gamma)))
        sizes = svc.n_support_.astype(np.int64)
        weights = np.split(svc.dual_coef_.T, sizes.cumsum()[:-1])
        by_class = graph.add_many(len(sizes), "Split", kernel, sizes, axis=1)
        # Column (a, r) is what class a's vectors add to its margin against its r-th rival.
        shares = add(
            "Concat", *(add("MatMul", *p) for p in zip(by_class, weights, strict=True)), axis=1
        )
        rivals = len(sizes) - 1
        first = add(
            "Gather", shares, np.array([a * rivals + b - 1 for a, b in self._pairs]), axis=1
        )
        second = add("Gather", shares, np.array([b * rivals + a for a, b in self._pairs]), axis=1)
        margins = add("Add", add("Add", first, second), svc.intercept_)
        signed = add("Mul", add("Gather", margins, self._pair_of, axis=1), self._signs)
        worst = add("ReduceMin", signed, axes=[2], keepdims=0)
        return add("MatMul", add("Softmax", worst), self._placing)


def standardised(graph: Graph, rows: str | Samples, scaler: StandardScaler) -> str:
    return graph.add("Div", graph.add("Sub", graph.double(rows), scaler.mean_), scaler.scale_)


def squared_distances(graph: Graph, rows: str, stored: Samples, scaler: StandardScaler) -> str:
    """(batch, stored), between standardised rows. The stored side is folded at load time."""
    add, axis = graph.add, np.array([1])
    new, old = standardised(graph, rows, scaler), standardised(graph, stored, scaler)
    new_norms, old_norms = (add("ReduceSum", add("Mul", v, v), axis) for v in (new, old))
    products = add("MatMul", new, add("Transpose", add("Mul", old, np.array(-2.0))))
    return add("Add", add("Add", products, new_norms), add("Transpose", old_norms))
