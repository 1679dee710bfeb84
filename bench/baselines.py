"""CLRR in NumPy, four ways, and in PyTorch, each a whole process: baselines.py METHOD IN.npz OUT.npz NORM LAMBDA ALPHA BETA RIDGE.

dense    Algorithm 1 on n x n matrices.
fast     The row-space algorithm with a tracked SVT, plainly written, in float64.
skilled  The same iterations with float32, a Gram matrix and updates in place.
sketched That again, in the 200 leading directions of a randomised SVD. It is for wide data.
torch    Our own factored loop, on PyTorch's CPU. It needs `build/venv/bin/pip install torch`.

Rows are samples. All are affine, with the between-class Laplacian.
"""

import json
import sys
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from common import Array


@dataclass
class Task:
    x: Array
    y: Array  # one-hot
    norm: str
    lam: float
    alpha: float
    beta: float
    ridge: float

    def penalty(self, x: Array) -> Array:
        """alpha X'LX + ridge I, in the coordinates of x."""
        sizes = self.y.sum(0)[:, None]
        offsets = (self.y.T.astype(x.dtype) @ x / sizes - x.mean(0, dtype=float)) * np.sqrt(sizes)
        return self.alpha * offsets.T @ offsets + self.ridge * np.eye(x.shape[1])

    def clipped(self, t: Array, limit: float, out: Array | None = None) -> Array:
        """The projection on the dual norm's ball."""
        if self.norm == "l1":
            return np.clip(t, -limit, limit, out=out)
        return np.multiply(t, (limit / np.maximum(lengths(t), limit))[:, None], out=out)

    def objective(self, left: Array, right: Array) -> float:
        """At Z = left right', moved to meet the affine constraint. left has orthonormal columns."""
        x, left, right = self.x.astype(float), left.astype(float), right.astype(float)
        sums = left.sum(0)
        right += np.outer(1 - right @ sums, sums / (sums @ sums))
        clean = right @ (left.T @ x)
        span = linalg.orth(np.vstack([left.T, self.y.T]).dot(x).T)  # of the atoms and the classes' means, in which P lies
        x_penalty, seen = self.penalty(x @ span), clean @ span
        x -= clean
        cross = self.beta * seen.T @ self.y
        fitted = np.vdot(cross, linalg.solve(x_penalty + self.beta * seen.T @ seen, cross, assume_a="pos"))
        errors = abs(x).sum() if self.norm == "l1" else lengths(x).sum()
        nuclear = np.sqrt(linalg.eigvalsh(right.T @ right).clip(0)).sum()
        return float(nuclear + self.lam * errors + self.beta * self.y.sum() - fitted)


def lengths(rows: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def dense(task: Task) -> tuple[Array, Array, int]:
    x, y = task.x.astype(float), task.y
    n, penalty, mu = len(x), task.penalty(x), 0.01
    fixed = x @ x.T + 1 + np.eye(n)
    z, psi_b, e, psi_a, psi_c, steps = np.zeros((n, n)), np.zeros((n, n)), 0 * x, 0 * x, np.zeros(n), 0
    clean, worst = 0 * x, np.inf
    while worst >= 1e-7 and steps < 500:
        b = x @ linalg.solve(penalty + task.beta * clean.T @ clean, task.beta * clean.T @ y, assume_a="pos")
        try:
            u, s, vt = linalg.svd(z + psi_b / mu)
        except linalg.LinAlgError:
            u, s, vt = linalg.svd(z + psi_b / mu, lapack_driver="gesvd")
        j = u * (s - 1 / mu).clip(0) @ vt
        pull = 2 * task.beta / mu * b
        z = linalg.solve(fixed + pull @ b.T, pull @ y.T + x @ (x - e + psi_a / mu).T + j - psi_b / mu + 1 - psi_c / mu, assume_a="pos")
        clean = z.T @ x
        e = x - clean + psi_a / mu
        e -= task.clipped(e, task.lam / mu)
        residuals = x - clean - e, z - j, z.sum(0) - 1
        for multiplier, residual in zip((psi_a, psi_b, psi_c), residuals, strict=True):
            multiplier += mu * residual
        worst, mu, steps = max(abs(r).max() for r in residuals), min(1.3 * mu, 1e6), steps + 1
    return np.eye(n), z.T, steps


class Reduced:
    """What fast and skilled share: the units, and the steps on small matrices."""

    def __init__(self, task: Task, q: Array, s: Array, spread: Array) -> None:
        n, d = task.x.shape
        lam = task.lam * (0.7 * d**0.5 if task.norm == "l1" else 1)
        cuts = np.geomspace(spread[spread > 1e-20 * spread.max()].min(), 1e3 * spread.max(), 400)[:, None]
        enough = np.minimum(spread, cuts**2 / spread.clip(1e-300)).sum(1) / n <= (lam * cuts[:, 0]) ** 2
        self.unit = float(np.sqrt(3 * cuts[enough.argmax(), 0]))
        rest = 1 - q @ q.sum(0)
        if np.linalg.norm(rest) > 1e-3 * n**0.5:
            q, s = np.column_stack([q, rest / np.linalg.norm(rest)]), np.append(s, 0)
        self.task, self.q, self.s, self.ones = task, q, s / self.unit, q.sum(0, dtype=float)
        self.penalty = task.penalty(q * s.astype(q.dtype)) / self.unit**2
        self.basis, self.random = np.eye(len(s), min(32, len(s)), dtype=q.dtype), np.random.default_rng(1)

    def threshold(self, m: Array, tau: float) -> tuple[Array, Array]:
        """SVT(m) as left @ right, by a power step from the last subspace."""
        while True:
            basis = np.linalg.qr(m.T @ (m @ self.basis))[0]
            projected = m @ basis
            squares, turn = np.linalg.eigh((projected.T @ projected).astype(float))
            turn, rank, width = turn[:, ::-1].astype(m.dtype), int((squares > tau**2).sum()), len(squares)
            basis = basis @ turn
            if rank + 8 <= width or width == len(basis):
                break
            self.basis = np.hstack([basis, self.random.normal(size=(len(basis), min(width, len(basis) - width))).astype(m.dtype)])
        self.basis = basis[:, : rank + max(16, rank // 4)]
        return projected @ (turn[:, :rank] * (1 - tau / np.sqrt(squares[::-1][:rank]))).astype(m.dtype), basis[:, :rank].T

    def low_rank_part(self, left: Array, right: Array, mu: float) -> tuple[Array, Array, float]:
        """Fits P to J. Returns F of the Z system diag(1 + s^2) + F F', Woodbury's small inverse, and F's factor on y."""
        task, f, left = self.task, right * self.s, left.astype(float)
        p = linalg.solve(self.penalty + task.beta * f.T @ (left.T @ left) @ f, task.beta * f.T @ (left.T @ task.y), assume_a="pos")
        root = (2 * task.beta / mu) ** 0.5
        columns = np.column_stack([self.ones, root * self.s[:, None] * p])
        return columns, np.linalg.inv(np.eye(columns.shape[1]) + columns.T / (1 + self.s**2) @ columns), root


def fast(task: Task) -> tuple[Array, Array, int]:
    data = task.x.astype(float)
    q, s, vt = linalg.svd(data, full_matrices=False)
    r = int((s > s[0] * max(data.shape) * 2e-16).sum())
    space = Reduced(task, q[:, :r], s[:r], linalg.svdvals(data - data.mean(0)) ** 2)
    q, s, vt = space.q, space.s, np.vstack([vt[:r], np.zeros((len(space.s) - r, data.shape[1]))])
    rotated = task.norm == "l21"
    x = q * s if rotated else data / space.unit
    w, psi_b, e, psi_a, psi_c, mu, steps, worst = 0 * q, 0 * q, 0 * x, 0 * x, np.zeros(len(x)), 0.3, 0, np.inf
    while worst >= 1e-4 and steps < 500:
        left, right = space.threshold(w + psi_b / mu, 1 / mu)
        j, (f, inverse, root) = left @ right, space.low_rank_part(left, right, mu)
        target = x - e + psi_a / mu
        w = (j - psi_b / mu + s * (target if rotated else target @ vt.T)) / (1 + s**2)
        w += (np.column_stack([1 - psi_c / mu, root * task.y]) - w @ f) @ inverse @ (f.T / (1 + s**2))
        miss = x - (w * s if rotated else w @ (s[:, None] * vt))
        e = miss + psi_a / mu
        e = e - task.clipped(e, task.lam * space.unit / mu)
        residuals = miss - e, w - j, w @ space.ones - 1
        for multiplier, residual in zip((psi_a, psi_b, psi_c), residuals, strict=True):
            multiplier += mu * residual
        worst, mu, steps = max(lengths(r.reshape(len(x), -1)).max() for r in residuals), 1.2 * mu, steps + 1
    return q, w, steps


def skilled(task: Task) -> tuple[Array, Array, int]:
    """For centred data with more samples than features."""
    data = task.x.astype(np.float32, copy=False)
    blocks = (block.astype(float) for block in np.array_split(data, len(data) // 2048 + 1))
    squares, vectors = linalg.eigh(sum(block.T @ block for block in blocks), driver="evd")
    keep = np.flatnonzero(squares > 4e-12 * squares[-1])[::-1]
    space = Reduced(task, data @ (vectors[:, keep] / np.sqrt(squares[keep])).astype(np.float32), np.sqrt(squares[keep]), squares[keep])
    x = space.q * space.s.astype(np.float32) if task.norm == "l21" else data / np.float32(space.unit)
    return in_place(task, space, vectors[:, keep].T, x)


def sketched(task: Task) -> tuple[Array, Array, int]:
    """For centred data. Under l21 the column for the vector of ones also carries the length of what the directions miss."""
    data, count = task.x.astype(np.float32, copy=False), 200
    rows = np.random.default_rng(0).standard_normal((count, data.shape[1]), np.float32)
    for _ in range(2):  # the second is a step of the power method
        q = linalg.qr(data @ rows.T, mode="economic")[0]
        rows = q.T @ data
    turn, s, basis = np.linalg.svd(rows, full_matrices=False)
    q = q @ turn
    squares, others = lengths(data) ** 2, min(data.shape) - count
    spread = np.append(s.astype(float) ** 2, np.full(others, (squares.sum(dtype=float) - s @ s) / others))
    space = Reduced(task, q, s.astype(float), spread)
    if task.norm == "l21":
        scores = data @ basis.T
        data = np.column_stack([scores, np.sqrt((squares - lengths(scores) ** 2).clip(0))])
    return in_place(task, space, basis, data / np.float32(space.unit))


def in_place(task: Task, space: Reduced, basis: Array, x: Array) -> tuple[Array, Array, int]:
    """The iterations in float32. x is in the space's unit, and under l21 in its coordinates."""
    single, growth = np.float32, 1.2
    s, rotated = space.s.astype(single), task.norm == "l21"
    up, diagonal = np.zeros((len(s), basis.shape[1]), single), 1 / (1 + s**2)
    up[: len(basis)] = s[: len(basis), None] * basis
    m, dual, w, j = (np.zeros_like(space.q) for _ in range(4))  # dual is Psi_b / mu
    target, clip, t, spare = x.copy(), np.zeros_like(x), np.empty_like(x), np.empty_like(x)  # clip is Psi_a / mu
    given, mu, steps, worst = np.ones((len(x), 1 + task.y.shape[1]), single), 0.3, 0, np.inf
    while worst >= 1e-4 and steps < 500:
        left, right = space.threshold(m, 1 / mu)
        f, inverse, root = space.low_rank_part(left, right, mu)
        np.matmul(left, right, out=j)
        np.multiply(target, s, out=w) if rotated else np.matmul(target, up.T, out=w)
        w += j
        w -= dual
        w *= diagonal
        given[:, 1:] = root * task.y
        h = (given - w @ f.astype(single)) @ inverse.astype(single)
        linalg.blas.sgemm(1, f.astype(single) * diagonal[:, None], h.T, 1, w.T, overwrite_c=True)
        given[:, 0] = 1 + h[:, 0] / growth
        np.multiply(w, s, out=target) if rotated else np.matmul(w, up, out=target)
        np.subtract(x, target, out=t)
        t += clip
        spare, clip = clip, task.clipped(t, task.lam * space.unit / mu, out=spare)
        spare -= clip
        worst = lengths(spare).max()
        np.subtract(x, t, out=target)
        target += clip
        clip *= single(1 / growth)
        target += clip
        np.subtract(w, j, out=j)
        dual += j
        dual *= single(1 / growth)
        np.add(w, dual, out=m)
        worst, mu, steps = max(worst, lengths(j).max()), growth * mu, steps + 1
    return space.q @ right.T, left, steps


def in_pytorch(task: Task) -> tuple[Array, Array, int]:
    import torch

    import factored_torch

    x, labels = torch.from_numpy(task.x), torch.from_numpy(task.y.argmax(1))
    found = factored_torch.solve(x, labels, task.norm, task.lam, task.alpha, task.beta, task.ridge)
    return found.left.numpy(), found.right.numpy(), found.iterations


def load(path: str, norm: str, *weights: object) -> Task:
    with np.load(path) as file:
        labels = file["y"]
        return Task(file["X"], (labels[:, None] == np.unique(labels)).astype(float), norm, *(float(str(w)) for w in weights))


def main(method: str, source: str, destination: str, *parameters: str) -> None:
    task = load(source, *parameters)
    left, right, steps = {"dense": dense, "fast": fast, "skilled": skilled, "sketched": sketched, "torch": in_pytorch}[method](task)
    clean = right @ (left.T @ task.x)
    error = task.x - clean
    np.savez(destination, clean=clean, error=error, score=lengths(error), z_left=left, z_right=right)
    print(json.dumps({"iterations": steps}))


if __name__ == "__main__":
    main(*sys.argv[1:])
