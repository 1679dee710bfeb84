"""The factored loop as a user would write it in PyTorch: the rival of `clrr.solve` on a card.

It takes the steps of internal/solver/factored.go, with the same start, penalty and stopping rule. All that grows with the
samples is in float32, and is updated in place. Rows are samples, which are centred. It is affine, with the between-class Laplacian.
On wide data it starts from a randomised SVD, and grows that space by the gradient as clrr does, but proves no bound.
"""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

RESOLUTION = 1e-4  # the least weight that sums in float32 can tell from their rounding
WIDE = 1500  # the least order of a Gram matrix that it avoids
LEG = 5  # iterations between two looks at what a partial space lacks


@dataclass
class Result:
    left: Tensor  # Z = left @ right.T, and left has orthonormal columns
    right: Tensor
    objective: float
    iterations: int


def width_for(rank: int, m: int) -> int:
    return min((rank + max(8, rank // 8) + 15) // 16 * 16, m)


def squared_errors(squares: np.ndarray, cutoff: float) -> float:
    return float(np.minimum(squares, cutoff**2 / squares).sum())


def cutoff_for(squares: np.ndarray, lam: float, n: int) -> float:
    """The t at which the closed form's errors have the length lam * t."""
    low, high = float(squares[-1]), 1e3 * float(squares[0])
    for _ in range(40):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if math.sqrt(squared_errors(squares, middle) / n) > lam * middle else (low, middle)
    return high


class Solver:
    def __init__(self, x: Tensor, labels: Tensor, norm: str, lam: float, alpha: float, beta: float, ridge: float) -> None:
        self.x, self.norm, self.lam, self.beta = x, norm, lam, beta
        n, d = x.shape
        self.y = torch.nn.functional.one_hot(labels).to(x.dtype)
        self.goals = torch.cat([torch.ones_like(x[:, :1]), self.y], 1)

        self.alpha, self.ridge, self.q = alpha, ridge, x.new_zeros(n, 0)
        if min(n, d) >= WIDE:
            leading = torch.svd_lowrank(x, 128, niter=2)[0]
            self.take_space(*self.ritz(torch.cat([leading, self.y[:, 1:] - self.y[:, 1:].mean(0)], 1)))
        else:
            squares, vectors = torch.linalg.eigh(x.T @ x)
            kept = squares > 1e-7 * squares[-1]
            self.take_space(squares[kept].flip(0).double().sqrt(), vectors[:, kept].flip(1).T)
        self.p = self.fit_p(beta * torch.diag(self.s**2), beta * self.class_sums)
        self.f = torch.cat([math.sqrt(n) * self.eye[-1:], self.p * self.s])

        spectrum = self.s[:-1].square().cpu().numpy()
        if self.q.shape[1] and (others := min(n, d) - len(spectrum)):  # which share the rest of the variance
            spectrum = np.append(spectrum, np.full(others, (float(x.norm(dim=1).square().sum()) - spectrum.sum()) / others))
        self.cutoff = cutoff_for(spectrum, lam * (0.7 * math.sqrt(d) if norm == "l1" else 1), n)
        self.closed_form_squares = squared_errors(spectrum, self.cutoff)
        width = width_for(int((spectrum > self.cutoff).sum()) + len(self.f), len(self.s))
        self.weights = (1 - self.cutoff / self.s[:width] ** 2).clamp(min=0.1)
        self.weights[-1] = 1
        self.a = torch.cat([self.eye[: width - 1], self.eye[-1:]])

        self.mu = 1 / self.cutoff
        self.leeway = torch.full_like(self.f[:, 0], 1 / (2 * beta))
        self.leeway[0] = 0
        self.error, self.dual, self.work, self.spare = (torch.zeros_like(x) for _ in range(4))  # dual is Psi / mu
        self.target = x.clone()

    def ritz(self, columns: Tensor) -> tuple[Tensor, Tensor]:
        """Makes q span these columns too. Returns the singular values and the right vectors of X's part in it."""
        columns = columns / columns.norm(dim=0)
        for _ in range(2):
            columns = torch.linalg.qr(columns - self.q @ (self.q.T @ columns) - columns.mean(0))[0]
        rows = (columns.T @ self.x).double()
        if self.q.shape[1]:
            rows = torch.cat([self.s[:-1, None] * self.basis[:-1], rows])
        squares, vectors = (part.flip(-1) for part in torch.linalg.eigh(rows @ rows.T))
        self.q = torch.cat([self.q, columns], 1) @ vectors.float()
        return squares.sqrt(), (vectors.T @ rows / squares.sqrt()[:, None]).float()

    def take_space(self, values: Tensor, basis: Tensor) -> None:
        """The row space's last coordinate is along the vector of ones, which centred data lack."""
        self.s = torch.cat([values, values.new_zeros(1)])
        self.basis = torch.cat([basis, basis.new_zeros(1, basis.shape[1])])
        self.eye = torch.eye(len(self.s), dtype=torch.float64, device=basis.device)
        self.class_sums = ((self.y.T @ self.x) @ self.basis.T).double()
        offsets = self.class_sums / self.y.sum(0).double()[:, None].sqrt()
        self.penalty_of_p = self.alpha * offsets.T @ offsets + self.ridge * self.eye

    def lack(self, codes: Tensor, values: Tensor) -> tuple[Tensor, float]:
        """The gradient outside a partial space along orthonormal codes, and the most that it could gain."""
        projection = self.p.float() @ self.basis
        residuals = self.y - self.codes @ (self.atoms[: self.codes.shape[1]] @ projection.T)
        outside = self.x @ (self.mu * codes.T @ self.dual + 2 * self.beta * codes.T @ residuals @ projection).T
        outside -= self.q @ (self.q.T @ outside)
        return outside, float(outside.square().sum(0).double() @ values) / 2

    def grow(self, columns: Tensor) -> None:
        q, basis = self.q, self.basis
        self.take_space(*self.ritz(columns))
        self.a = self.a @ torch.block_diag((q.T @ self.q).double(), self.eye[:1, :1])
        self.p = self.p @ (basis @ self.basis.T).double()
        self.f = torch.cat([math.sqrt(len(self.x)) * self.eye[-1:], self.p * self.s])

    def fit_p(self, system: Tensor, right_side: Tensor) -> Tensor:
        return torch.cholesky_solve(right_side.T, torch.linalg.cholesky(self.penalty_of_p + system)).T

    def encode(self) -> Tensor:
        """The best codes for the directions. Those of a spare are the gradient along it."""
        is_spare = self.weights == 0
        stiffness = 1 / torch.where(is_spare, 1e-20, self.weights)
        gain = torch.where(is_spare, stiffness, 1.0)
        atoms, reach = self.a * self.s, self.f @ self.a.T
        inverse = torch.cholesky_inverse(torch.linalg.cholesky(torch.diag(stiffness) + self.mu * atoms @ atoms.T))
        solved = reach @ inverse
        of_goals = torch.linalg.solve(torch.diag(self.leeway) + solved @ reach.T, solved)
        of_target = self.mu * gain[:, None] * (inverse - solved.T @ of_goals) @ atoms
        self.atoms = atoms.float() @ self.basis
        return torch.addmm(self.goals @ (of_goals * gain).float(), self.target, (of_target.float() @ self.basis).T)

    def sizes(self, e: Tensor) -> Tensor:
        return torch.linalg.vector_norm(e, 1 if self.norm == "l1" else 2, dim=1)

    def shrink(self, codes: Tensor, atoms: Tensor, relax: float) -> list[float]:
        """Updates E and its multiplier. Returns the violation and E's step, squared, and the sum and the largest of E's sizes."""
        t = torch.addmm(self.x, codes, atoms, beta=relax, alpha=-relax, out=self.work)
        t.add_(self.error, alpha=1 - relax).add_(self.dual)
        limit = self.lam / self.mu
        if self.norm == "l1":
            clipped = torch.clamp(t, -limit, limit, out=self.spare)
        else:
            clipped = torch.mul(t, (limit / self.sizes(t).clamp(min=limit))[:, None], out=self.spare)
        t.sub_(clipped)
        sizes = self.sizes(t)
        steps = [torch.linalg.vector_norm(old.sub_(new), dim=1).square().sum() for old, new in [(self.dual, clipped), (self.error, t)]]
        self.error, self.work, self.dual, self.spare = t, self.error, clipped, self.dual
        torch.sub(self.x, self.error, out=self.target).add_(self.dual)
        return torch.stack([*steps, sizes.sum(), sizes.max()]).tolist()

    def project(self, gram: Tensor, goal_sums: Tensor, a: Tensor) -> tuple[Tensor, float]:
        """The best P, and the value of its terms."""
        atoms = a * self.s
        right_side = self.beta * goal_sums[:, 1:].T @ atoms
        p = self.fit_p(self.beta * atoms.T @ gram @ atoms, right_side)
        return p, self.beta * len(self.x) - float((p * right_side).sum())

    def balance(self, gram: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The SVD of Z, with the spares last: its values, its directions, and what makes the codes orthonormal."""
        lengths, width = gram.diagonal().sqrt().clamp(min=1e-150), len(gram)
        squares, vectors = torch.linalg.eigh(gram / lengths / lengths[:, None])
        roots = torch.where(squares > RESOLUTION, squares, 0.0).sqrt()[:, None]
        small = (roots * vectors.T * lengths * torch.where(self.weights[:width] > 0, 1.0, 1e-5)) @ self.a[:width]
        rotation = torch.linalg.eigh(small @ small.T)[1].flip(1).T
        rows = rotation @ small
        values = rows.norm(dim=1)
        return values, rows / values.clamp(min=1e-150)[:, None], rotation @ (torch.where(roots > 0, 1 / roots, 0.0) * vectors.T / lengths)

    def refit(self, values: Tensor, rows: Tensor, targets: Tensor, goals: Tensor) -> float:
        """Fits every direction, takes a Newton step in its weight, and returns Z's squared change."""
        tried = values.clamp(min=1e-3)
        inverse = 1 / (1 / tried[:, None] + self.mu * self.s**2)
        scaled = inverse[:, None] * self.f
        factor = torch.linalg.cholesky(scaled @ self.f.T + torch.diag(self.leeway))
        a = inverse * self.mu * self.s * targets
        a += (torch.cholesky_solve((goals - a @ self.f.T)[..., None], factor) * scaled).sum(1)
        lengths = a.norm(dim=1)
        a /= lengths[:, None]
        reach = scaled @ a[..., None]
        compliance = (a * a * inverse).sum(1) - (reach * torch.cholesky_solve(reach, factor)).sum((1, 2))
        weights = tried + (lengths - tried) / (1 - compliance / tried).clamp(min=1e-9)
        weights = torch.where(weights >= RESOLUTION, weights, 0.0)
        change = (weights[:, None] * a - (values * (self.weights > 0))[:, None] * rows).square().sum()

        order = torch.where(weights > 0, weights, -tried / lengths).argsort(descending=True)
        rank, width, m = int((weights > 0).sum()), len(a), len(self.s)
        wanted = width_for(rank * 5 // 4, m) if rank > width - 4 else min(width, width_for(rank, m))
        fresh = self.eye[width:wanted] + 0.1 / math.sqrt(m) * torch.randn_like(self.eye[width:wanted])
        self.a = torch.cat([a[order][:wanted], fresh / fresh.norm(dim=1, keepdim=True)])
        self.weights = torch.cat([weights[order][:wanted], fresh.new_zeros(len(fresh))])
        return float(change)

    def run(self, tol: float, max_iter: int) -> Result:
        n, d = self.x.shape
        terms, relax = (n * d, 1.5) if self.norm == "l1" else (n, 1.25)
        change, last = math.inf, math.inf
        for iteration in range(1, max_iter + 1):
            rank, codes = int((self.weights > 0).sum()), self.encode()
            self.codes = codes[:, :rank]
            violation, step, errors, largest = self.shrink(self.codes, self.atoms[:rank], 2 if iteration == 1 else relax)
            gram, goal_sums = (codes.T @ codes).double(), (codes.T @ self.goals).double()
            target_sums = ((codes.T @ self.target) @ self.basis.T).double()

            p, fit_cost = self.project(gram[:rank, :rank], goal_sums[:rank], self.a[:rank])
            self.f[1:] = (p if iteration == 1 else 1.5 * p - 0.5 * self.p) * self.s
            self.p = p
            values, rows, mixing = self.balance(gram)

            objective = float(values[:rank].sum()) + self.lam * errors + fit_cost
            primal = math.sqrt(violation / (3 * self.cutoff) / max(float(values[:rank].square().sum()), 1))
            plateau = max(terms * self.closed_form_squares / errors**2, n * largest / errors, step / violation, 4) / 4
            pace = max(self.mu * (violation + step) + change, last - objective)
            is_settled, is_lacking = primal < 10 * tol and 8 * min(plateau, 10) * pace <= tol * objective, False
            if self.q.shape[1] and (is_settled or iteration % LEG == 0):
                outside, gain = self.lack(codes @ mixing[:rank].T.float(), values[:rank])
                is_lacking = gain > tol / 10 * objective
            if iteration == max_iter or (is_settled and not is_lacking):
                break
            last, change = objective, self.refit(values, rows, mixing @ target_sums, mixing @ goal_sums)
            if is_lacking:
                self.grow(outside)
                change = math.inf

            excess = self.lam / self.mu / max(errors / terms, math.sqrt(violation / terms))
            growth = min(max((2 * math.sqrt(violation / step) * excess**0.25) ** 0.3, 1 / 1.5), 1.5)
            self.mu *= growth
            self.target.add_(self.dual, alpha=1 / growth - 1)
            self.dual /= growth
        return self.result(codes[:, :rank], gram[:rank, :rank], fit_cost, iteration)

    def result(self, codes: Tensor, gram: Tensor, fit_cost: float, iterations: int) -> Result:
        """The objective is taken at E = X - XZ."""
        values, rows, mixing = self.balance(gram)
        errors = self.sizes(torch.addmm(self.x, codes, self.atoms[: len(gram)], alpha=-1, out=self.work)).sum()
        along = rows[:, :-1].float()
        left = self.q @ along.T if self.q.shape[1] else self.x @ (along / self.s[:-1].float() @ self.basis[:-1]).T
        left += (rows[:, -1] / math.sqrt(len(self.x))).float()
        right = codes @ (mixing.T * values).float()
        return Result(left, right, float(values.sum() + self.lam * errors) + fit_cost, iterations)


def solve(x: Tensor, labels: Tensor, norm: str, lam: float, alpha: float, beta: float, ridge: float) -> Result:
    torch.manual_seed(0)
    return Solver(x, labels, norm, lam, alpha, beta, ridge).run(tol=2e-3, max_iter=100)
