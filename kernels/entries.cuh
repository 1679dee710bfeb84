// Kernels in which each entry has a thread.

KERNEL(fill)(i64 rows, i64 cols, MATRIX(dst), real value) { EACH_ENTRY AT(dst, i, j) = value; }

KERNEL(copy)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x)) { EACH_ENTRY AT(dst, i, j) = AT(x, i, j); }

KERNEL(narrow)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x)) { EACH_ENTRY AT(dst, i, j) = (real)TYPED(double, x, i, j); }

KERNEL(widen)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x)) { EACH_ENTRY TYPED(double, dst, i, j) = AT(x, i, j); }

KERNEL(convert)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), i64 element) {
	EACH_ENTRY AT(dst, i, j) = element_at<real>(x, i * x_row + j * x_col, element);
}

// Completes the float64 dst = aᵀb. It adds up count products of blocks, which lie one below the other in parts,
// and those of the few rows of a and b that no block took. With keep, it adds all that to dst.
KERNEL(join)(i64 rows, i64 cols, MATRIX(dst), i64 keep, MATRIX(parts), i64 count, MATRIX(a), MATRIX(b), i64 left_over) {
	EACH_ENTRY {
		double sum = keep ? TYPED(double, dst, i, j) : 0;
		for (i64 part = 0; part < count; part++) sum += AT(parts, part * rows + i, j);
		real rest = 0;
		for (i64 p = 0; p < left_over; p++) rest += AT(a, p, i) * AT(b, p, j);
		TYPED(double, dst, i, j) = sum + rest;
	}
}

// Copies the upper triangle to the lower.
KERNEL(mirror)(i64 rows, i64 cols, MATRIX(a)) {
	EACH_ENTRY if (j < i) AT(a, i, j) = AT(a, j, i);
}

KERNEL(add)(i64 rows, i64 cols, MATRIX(dst), real a, MATRIX(x), real b, MATRIX(y)) {
	EACH_ENTRY AT(dst, i, j) = a * AT(x, i, j) + b * AT(y, i, j);
}

KERNEL(times)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(y)) { EACH_ENTRY AT(dst, i, j) = AT(x, i, j) * AT(y, i, j); }

KERNEL(minimum)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(y)) {
	EACH_ENTRY AT(dst, i, j) = AT(y, i, j) < AT(x, i, j) ? AT(y, i, j) : AT(x, i, j);
}

KERNEL(mask_missing)(i64 rows, i64 cols, MATRIX(x), MATRIX(present)) {
	EACH_ENTRY {
		bool is_missing = isnan(AT(x, i, j));
		if (is_missing) AT(x, i, j) = 0;
		AT(present, i, j) = is_missing ? 0 : 1;
	}
}

KERNEL(divide)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), MATRIX(y)) {
	EACH_ENTRY AT(dst, i, j) = AT(y, i, j) == 0 ? (real)0 : AT(x, i, j) / AT(y, i, j);
}

KERNEL(exponential)(i64 rows, i64 cols, MATRIX(dst), MATRIX(x), real least) {
	EACH_ENTRY {
		real exponent = AT(x, i, j);
		AT(dst, i, j) = exp(exponent > 0 ? (real)0 : exponent < least ? least : exponent);
	}
}

KERNEL(blend)(i64 rows, i64 cols, MATRIX(dst), MATRIX(low), MATRIX(m), MATRIX(dual), real carry, real relax,
              MATRIX(scale), MATRIX(g), MATRIX(weight)) {
	EACH_ENTRY {
		real psi = carry * AT(dual, i, j);
		real relaxed = relax * AT(low, i, j) + (1 - relax) * (AT(m, i, j) - psi);
		AT(dst, i, j) = AT(scale, 0, j) * (relaxed - psi) + AT(weight, 0, j) * AT(g, i, j);
	}
}

KERNEL(damp)(i64 rows, i64 cols, MATRIX(c), MATRIX(gains), MATRIX(t)) {
	EACH_ENTRY AT(c, i, j) *= AT(gains, 0, j) / (AT(gains, 0, j) + AT(t, i, 0));
}

// Row i of sums and of largest covers the rows i, i + rows, … of the inputs, which have depth rows.
KERNEL(totals)(i64 rows, i64 cols, MATRIX(sums), MATRIX(largest), MATRIX(addends), MATRIX(candidates), i64 depth) {
	EACH_ENTRY {
		double sum = 0, most = -1.7976931348623157e308;
		for (i64 p = i; p < depth; p += rows) {
			double candidate = AT(candidates, p, j);
			sum += AT(addends, p, j);
			most = candidate > most ? candidate : most;
		}
		TYPED(double, sums, i, j) = sum;
		TYPED(double, largest, i, j) = most;
	}
}
