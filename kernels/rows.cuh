// Kernels that sum along each row. A thread writes only entries that no other thread reads.

KERNEL(norms)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), i64 l1) {
	EACH_ROW {
		real sum = 0;
		Columns<real, 1>(cols, ROW_OF(x)).each([&](i64, real *v) { sum += l1 ? fabs(*v) : *v * *v; });
		sum = sum_over_row(sum);
		if (IS_LEADER) AT(dst, i, 0) = l1 ? sum : sqrt(sum);
	}
}

// A team makes one entry of dst, whose rows have so many pairs (k, l) with l ≤ k.
KERNEL(weighted_grams)(i64 rows, i64 cols, MATRIX(dst), MATRIX(a), MATRIX(divisors), i64 pairs) {
	EACH_ROW {
		i64 gram = i / pairs, pair = i - gram * pairs, k = 0, l = pair;
		while (l > k) l -= ++k;
		real sum = 0;
		EACH_COLUMN sum += AT(a, k, j) * AT(a, l, j) / AT(divisors, gram, j);
		sum = sum_over_row(sum);
		if (IS_LEADER) AT(dst, gram, pair) = sum;
	}
}

// Each pass finds the first entry after the last one found.
KERNEL(top_k)(i64 rows, i64 cols, MATRIX(values), MATRIX(places), MATRIX(x), i64 count) {
	EACH_ROW {
		Ranked<real> last = {0, -1};
		for (i64 rank = 0; rank < count; rank++) {
			Ranked<real> best = {0, -1};
			EACH_COLUMN {
				Ranked<real> entry = {AT(x, i, j), j};
				if ((rank == 0 || last.precedes(entry)) && entry.precedes(best)) best = entry;
			}
			last = reduce_row(best, [](Ranked<real> a, Ranked<real> b) { return b.precedes(a) ? b : a; });
			if (IS_LEADER) {
				AT(values, i, rank) = last.value;
				AT(places, i, rank) = (real)(last.place < 0 ? 0 : last.place);
			}
		}
	}
}

// The projection for T, which is the first of the rows. ℓ1 needs no length, and the whole team agrees on that.
template <int N> __device__ Clip<real> clip_of(Columns<real, N> &columns, i64 l1, real limit) {
	real square = 0;
	if (!l1) {
		columns.template each<1>([&](i64, real *t) { square += *t * *t; });
		square = sum_over_row(square);
	}
	return Clip<real>(l1, limit, square);
}

KERNEL(target)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(t), i64 l1, real limit, real carry) {
	enum { T, X };
	EACH_ROW {
		Columns<real, 2> columns(cols, ROW_OF(t), ROW_OF(x));
		Clip<real> clip = clip_of(columns, l1, limit);
		columns.each([&](i64 j, real *v) { ROW_OF(dst)[j] = v[X] + ((1 + carry) * clip(v[T]) - v[T]); });
	}
}

KERNEL(shrink)(i64 rows, i64 cols, MATRIX(t), MATRIX(x), MATRIX(fit), i64 l1, real limit, real carry,
               real next_limit, real relax, MATRIX(stats), i64 writes_target) {
	enum { T, X, FIT };
	EACH_ROW {
		Columns<real, 3> columns(cols, ROW_OF(t), ROW_OF(x), ROW_OF(fit));
		Clip<real> clip = clip_of(columns, l1, limit);
		auto updated = [&](real *v) { return relax * (v[X] - v[FIT]) + (1 - relax) * (v[T] - clip(v[T])) + carry * clip(v[T]); };
		real square = 0;
		if (!l1) {
			columns.each([&](i64, real *v) { square += updated(v) * updated(v); });
			square = sum_over_row(square);
		}
		Clip<real> next_clip(l1, next_limit, square);
		Sums<real, 3> sums = {};
		columns.each([&](i64 j, real *v) {
			real next = updated(v), dual = next_clip(next), error = next - dual;
			real change = dual - carry * clip(v[T]), step = error - (v[T] - clip(v[T]));
			ROW_OF(t)[j] = next;
			if (writes_target) ROW_OF(fit)[j] = v[X] + (dual - error);
			sums[0] += change * change;
			sums[1] += l1 ? fabs(error) : error * error;
			sums[2] += step * step;
		});
		sums = sum_over_row(sums);
		if (IS_LEADER) {
			AT(stats, i, 0) = sums[0];
			AT(stats, i, 1) = l1 ? sums[1] : sqrt(sums[1]);
			AT(stats, i, 2) = sums[2];
		}
	}
}

KERNEL(ascend)(i64 rows, i64 cols, MATRIX(dual), MATRIX(m), MATRIX(w), MATRIX(low), real carry, real next_carry,
               real relax, MATRIX(stats)) {
	enum { DUAL, M, W, LOW };
	EACH_ROW {
		Sums<real, 3> sums = {};
		Columns<real, 4>(cols, ROW_OF(dual), ROW_OF(m), ROW_OF(w), ROW_OF(low)).each([&](i64 j, real *v) {
			real z = v[W], psi = carry * v[DUAL];
			real residual = z - v[LOW], change = z - (v[M] - psi);
			psi += relax * residual + (1 - relax) * change;
			ROW_OF(dual)[j] = psi;
			ROW_OF(m)[j] = z + next_carry * psi;
			sums[0] += residual * residual;
			sums[1] += change * change;
			sums[2] += z * z;
		});
		sums = sum_over_row(sums);
		if (IS_LEADER) {
			for (int v = 0; v < 3; v++) AT(stats, i, v) = sums[v];
		}
	}
}

// Newton's method, as on the CPU. All of a team hold the same root, so they leave the loop together.
KERNEL(radius)(i64 rows, i64 cols, MATRIX(t), MATRIX(c), MATRIX(gains), MATRIX(outside), double lambda, double smallest, i64 steps) {
	EACH_ROW {
		double distance = AT(outside, i, 0), root = distance / lambda > smallest ? distance / lambda : smallest;
		for (i64 s = 0; s < steps; s++) {
			Sums<double, 2> sums = {};
			double beyond = distance / root * (distance / root);
			EACH_COLUMN {
				double inverse = 1 / (AT(gains, 0, j) + root), ratio = AT(c, i, j) * inverse;
				sums[0] += ratio * ratio;
				sums[1] += ratio * ratio * inverse;
			}
			sums = sum_over_row(sums);
			double sum = sums[0] + beyond, step = (sqrt(sum) / lambda - 1) * sum / (sums[1] + beyond / root);
			if (!(step > 1e-14 * root)) break;
			root += step;
		}
		if (IS_LEADER) AT(t, i, 0) = (real)root;
	}
}

KERNEL(tukey_psi)(i64 rows, i64 cols, MATRIX(residuals), MATRIX(scales), real scale_cap, real cutoff) {
	EACH_ROW {
		// The leader alone touches the scale, so none can read the new one for the old.
		real cap = sum_over_row(IS_LEADER ? scale_cap * AT(scales, i, 0) : (real)0);
		real sum = 0;
		EACH_COLUMN sum += fabs(AT(residuals, i, j)) < cap ? fabs(AT(residuals, i, j)) : cap;
		real scale = AT(scales, i, 2) * sum_over_row(sum);
		if (scale < AT(scales, i, 1)) scale = AT(scales, i, 1);
		if (IS_LEADER) AT(scales, i, 0) = scale;
		real limit = cutoff * scale;
		EACH_COLUMN {
			real residual = AT(residuals, i, j), u = residual / limit;
			AT(residuals, i, j) = fabs(u) < 1 ? residual * (1 - u * u) * (1 - u * u) : (real)0;
		}
	}
}

// Keeps a copy of the square a, and makes a safe for syevd, which has failed on zeros and on NaN. It is divided by
// minus the largest of its rows' sizes, since syevd's order is rising. If it is zero or not finite, it is replaced.
KERNEL(scale_for_syevd)(i64 rows, i64 cols, MATRIX(a), MATRIX(copy), MATRIX(sizes)) {
	EACH_ROW {
		real largest = 0, total = 0;
		EACH_COLUMN {
			largest = fmax(largest, AT(sizes, j, 0));
			total += AT(sizes, j, 0);
		}
		total = sum_over_row(total);
		largest = reduce_row(largest, [](real a, real b) { return fmax(a, b); });
		bool is_usable = total > 0 && isfinite(total);
		EACH_COLUMN {
			AT(copy, i, j) = AT(a, i, j);
			AT(a, i, j) = is_usable ? AT(a, i, j) / -largest : i == j ? (real)(i + 1) : (real)0;
		}
	}
}
